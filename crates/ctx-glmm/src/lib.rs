//! Formulas and mixed models, as lme4 fits them.
