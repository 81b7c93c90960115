# Fits FAMILY FORMULA pairs to a table, as tightly as the goldens were fitted.
# Each fit is a line of tab-separated fields: the log-likelihood, whether it is
# singular, and then each coefficient's name, estimate and standard error.

arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.table(arguments[1], header = TRUE)
rows$session <- factor(rows$session)
models <- matrix(arguments[-1], nrow = 2)
search <- list(rhoend = 1e-9, maxfun = 1e5)

fit_tightly <- function(family, formula) {
  if (family == "gaussian") {
    control <- lme4::lmerControl(optimizer = "bobyqa", optCtrl = search)
    return(lme4::lmer(formula, rows, control = control))
  }
  control <- lme4::glmerControl("bobyqa", optCtrl = search, tolPwrss = 1e-13)
  lme4::glmer(formula, rows, family, control = control)
}

for (index in seq_len(ncol(models))) {
  fit <- fit_tightly(models[1, index], as.formula(models[2, index]))
  fixed <- coef(summary(fit))
  fields <- rbind(rownames(fixed), fixed[, 1], fixed[, 2])
  fields <- c(logLik(fit), as.integer(lme4::isSingular(fit)), fields)
  writeLines(paste(fields, collapse = "\t"))
}
