# Times errorsarlm, standard errors included, on a graph that is given. Called by scale.py.
# Arguments: a folder with data.csv and links.bin (row starts, then columns, from zero); the method; repeats.
suppressMessages({ library(spdep); library(spatialreg) })
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(file.path(arguments[1], "data.csv"))
n <- nrow(data)
stream <- file(file.path(arguments[1], "links.bin"), "rb")
starts <- readBin(stream, "integer", n + 1)
targets <- readBin(stream, "integer", starts[n + 1]) + 1L
close(stream)
neighbours <- unname(split(targets, rep(seq_len(n), diff(starts))))
weights <- nb2listw(structure(neighbours, class = "nb", region.id = as.character(seq_len(n))))

times <- NULL
for (turn in seq_len(as.integer(arguments[3]))) {
  times <- rbind(times, system.time(fit <- errorsarlm(y ~ ., data, weights, method = arguments[2])))
}
peak <- gsub("[^0-9]", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))
cat(sprintf(
  '{"wall": %f, "cpu": %f, "kilobytes": %s, "lambda": %.8f}\n',
  median(times[, "elapsed"]), median(times[, "user.self"] + times[, "sys.self"]), peak, fit$lambda
))
