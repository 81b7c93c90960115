# The peer's side of the group `glmm`: glmer on FOLDER/table.tsv.
# It speaks the protocol that benches/src/worker.rs describes.

arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.delim(file.path(arguments[1], "table.tsv"))
formulas <- c(sample = arguments[2], run = arguments[3])
variant <- arguments[match("--variant", arguments) + 1]

for (name in setdiff(all.vars(as.formula(formulas["run"])), names(rows))) {
  rows[[name]] <- as.vector(scale(rows[[sub("_C$", "", name)]]))
}
control <- switch(variant,
  default = lme4::glmerControl(),
  lme4::glmerControl(optimizer = variant)
)

as_json <- function(values) {
  sprintf("[%s]", paste(sprintf("%.17g", values), collapse = ","))
}

requests <- file("stdin", "r")
while (length(request <- readLines(requests, n = 1)) > 0) {
  formula <- as.formula(formulas[request])
  began <- Sys.time()
  fit <- lme4::glmer(formula, rows, binomial, control = control)
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  results <- list(
    beta = lme4::fixef(fit),
    se = coef(summary(fit))[, "Std. Error"],
    theta = lme4::getME(fit, "theta"),
    deviance_at_most = -2 * as.numeric(logLik(fit))
  )
  fields <- sprintf('"%s":%s', names(results), vapply(results, as_json, ""))
  fields <- paste(fields, collapse = ",")
  writeLines(sprintf('{"seconds":%f,"results":{%s}}', seconds, fields))
  flush(stdout())
}
