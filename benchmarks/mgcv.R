# Rscript benchmarks/mgcv.R DATA.csv K gam|bam: CPU seconds, size and edf of a tensor P-spline with K functions an axis.
suppressPackageStartupMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
k <- as.integer(arguments[2])

# Quadratic B-splines with first differences. The three penalties share one smoothing parameter, as skewfield's do.
setup <- function(fitter, ...) {
  model <- fitter(y ~ te(east, north, time, bs = "ps", k = k, m = rep(list(c(1, 1)), 3), np = FALSE), data = data, fit = FALSE, ...)
  model$L <- matrix(1, 3, 1)
  model$sp <- model$sp[1]
  model
}
fitter <- match.fun(arguments[3])
spent <- system.time(fit <- fitter(G = setup(fitter)))
cat(spent[["user.self"]] + spent[["sys.self"]], length(coef(fit)), sum(fit$edf), "\n")
