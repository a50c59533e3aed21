# Ruin for Lomax claims of shape 2, by actuar's recursion on ladder heights that are discretised without bias.
# Arguments: scale, loading, step, and then the capitals. Each is a multiple of the step.
suppressMessages(library(actuar))
given <- as.numeric(commandArgs(trailingOnly = TRUE))
scale <- given[1]
loading <- given[2]
step <- given[3]
capitals <- given[-(1:3)]
points <- round(max(capitals) / step) + 2
heights <- discretize(ppareto(x, 1, scale), from = 0, to = points * step, step = step,
                      method = "unbiased", lev = scale * log1p(x / scale))
cdf <- suppressWarnings(aggregateDist("recursive", model.freq = "geometric", model.sev = heights,
                                      prob = loading / (1 + loading), x.scale = step, tol = 1e-15, maxit = points))
# The cdf at a point stands for the middle of the cell above it.
cat(sprintf("%.15g", 1 - (cdf(capitals - step / 2) + cdf(capitals + step / 2)) / 2), sep = "\n")
