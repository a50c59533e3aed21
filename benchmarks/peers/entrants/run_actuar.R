# The workloads in actuar. It is run as serving.py describes.
suppressPackageStartupMessages(library(actuar))

five <- c(0, 0.4, 0.3, 0.1, 0, 0.1, 0, 0, 0, 0, 0.1)
ten <- c(0, 0.15, 0.2, 0.25, 0.125, 0.075, 0.05, 0.05, 0.05, 0.025, 0.025)
lognormal <- function(points) discretize(plnorm(x, 0, 2), 0, points / 16, 1 / 16, "rounding")
gamma25 <- function() discretize(pgamma(x, 2, scale = 5), 0, 200, 1, "rounding")
poisson <- function(lambda, claims, ...) aggregateDist("recursive", "poisson", claims, lambda = lambda, ...)

laws <- list(
  small = function() poisson(10, five, tol = 1e-12),
  # An eighth of the points, and so a 64th of the work.
  heavy = function() suppressWarnings(poisson(100, lognormal(2^15), x.scale = 1 / 16, maxit = 2^15 - 1)),
  # Three of the eight doublings that the mean needs. Each is four times the work of the one before.
  many = function() poisson(1e5 / 2^8, gamma25(), convolve = 3, tol = 1e-12, maxit = 1e6),
  # P(S = 0) underflows for all 1000 trials, and not for an eighth of them.
  binomial = function() {
    aggregateDist("recursive", "binomial", ten, size = 125, prob = 0.9, convolve = 3, tol = 1e-12, maxit = 1e4)
  }
)
defaults <- list(
  small = function() poisson(10, five),
  heavy = function() poisson(100, lognormal(2^18), x.scale = 1 / 16),
  many = function() poisson(1e5, gamma25()),
  binomial = function() aggregateDist("recursive", "binomial", ten, size = 1000, prob = 0.9)
)

at_defaults <- function(law) {
  mark <- ""
  note <- function(warning) {
    mark <<- " warned"
    invokeRestart("muffleWarning")
  }
  tryCatch({
    value <- withCallingHandlers(quantile(law(), 0.999), warning = note)
    paste0(format(value, digits = 10), mark)
  }, error = function(error) paste("error:", conditionMessage(error)))
}

answer <- function(words) switch(words[1],
  time = {
    start <- Sys.time()
    used <- proc.time()
    laws[[words[2]]]()
    clock <- as.numeric(Sys.time() - start, units = "secs")
    # R counts processor time in whole milliseconds, so a short run is timed by the clock.
    format(if (clock < 0.1) clock else sum((proc.time() - used)[1:2]))
  },
  save = {
    writeBin(get("fs", environment(laws[[words[2]]]())), paste(words[-(1:2)], collapse = " "))
    "saved"
  },
  default = at_defaults(defaults[[words[2]]])
)

work <- commandArgs(trailingOnly = TRUE)
if (length(work)) {
  print(quantile(laws[[work]](), c(0.5, 0.9, 0.95, 0.99, 0.995, 0.999)))
} else {
  input <- file("stdin", "r")
  while (length(line <- readLines(input, 1))) {
    cat(answer(strsplit(line, " ")[[1]]), "\n", sep = "")
    flush(stdout())
  }
}
