//! What GridFix 0.3.2 gave, on generated inputs and on its tutorial.

mod gridfix;
