# Ruin for Lomax claims, by actuar's recursion on ladder heights that are discretised without bias.
# Arguments: shape, scale, loading, step, and then the capitals. Each is a multiple of the step.
suppressMessages(library(actuar))
given <- as.numeric(commandArgs(trailingOnly = TRUE))
shape <- given[1] - 1
scale <- given[2]
loading <- given[3]
step <- given[4]
capitals <- given[-(1:4)]
points <- round(max(capitals) / step) + 2
heights <- discretize(ppareto(x, shape, scale), from = 0, to = points * step, step = step,
                      method = "unbiased", lev = levpareto(x, shape, scale))
cdf <- suppressWarnings(aggregateDist("recursive", model.freq = "geometric", model.sev = heights,
                                      prob = loading / (1 + loading), x.scale = step, tol = 1e-15, maxit = points))
# The cdf at a point stands for the middle of the cell above it.
cat(sprintf("%.15g", 1 - (cdf(capitals - step / 2) + cdf(capitals + step / 2)) / 2), sep = "\n")
