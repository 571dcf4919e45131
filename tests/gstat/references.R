# Makes the CSV files beside it with gstat, on a synthetic survey. Run from this folder: Rscript references.R
suppressMessages({library(sp); library(gstat)})
set.seed(1)
samples <- data.frame(x = round(runif(60, 0, 1000), 1), y = round(runif(60, 0, 1000), 1), z = round(runif(60, 0, 200), 1))
samples$v <- with(samples, round(exp(sin(x / 200) + cos(y / 300) * z / 200 + rnorm(60, 0, 0.2)), 3))
samples$w <- with(samples, round(v + sin(y / 150) + rnorm(60, 0, 0.2), 3))
samples$error <- round(runif(60, 0.01, 0.4), 3)
targets <- expand.grid(x = c(125, 375, 625, 875), y = c(125, 375, 625, 875), z = c(50, 150))
flat <- targets[targets$z == 50, c("x", "y")]
write.csv(samples, "samples.csv", row.names = FALSE, quote = FALSE)

results <- NULL
keep <- function(case, where, estimate, variance) {
  z <- if (is.null(where$z)) NA else where$z
  results <<- rbind(results, data.frame(case, x = where$x, y = where$y, z, estimate, variance))
}
kriged <- function(case, where, result) keep(case, where, result[[ncol(where) + 1]], result[[ncol(where) + 2]])
model <- vgm(1, "Sph", 600, 0.1)
tilted <- vgm(1, "Sph", 700, 0.1, anis = c(35, 20, 50, 0.5, 0.2))

kriged("3d", targets, suppressWarnings(krige(v ~ 1, ~x + y + z, samples, targets, tilted, debug.level = 0)))
kriged("3d nearest", targets, suppressWarnings(krige(v ~ 1, ~x + y + z, samples, targets, tilted, nmax = 12, debug.level = 0)))
quarters <- c(-0.25, 0.25)
cuboid <- expand.grid(x = 250 * quarters, y = 250 * quarters, z = 100 * quarters)
kriged("3d block", targets, suppressWarnings(krige(v ~ 1, ~x + y + z, samples, targets, tilted, block = cuboid, debug.level = 0)))
kriged("local drift", flat, krige(v ~ x + y, ~x + y, samples, flat, model, nmax = 14, debug.level = 0))
kriged("errors", flat, krige(v ~ 1, ~x + y, samples, flat, model, weights = 1 / samples$error, debug.level = 0))

# Simple lognormal kriging has an exact back-transform.
logs <- krige(log(v) ~ 1, ~x + y, samples, flat, model, beta = 0.3, debug.level = 0)
mean <- exp(logs$var1.pred + logs$var1.var / 2)
keep("lognormal", flat, mean, mean^2 * (exp(logs$var1.var) - 1))

joint <- function(means = list(NULL, NULL), ...) {
  g <- gstat(NULL, "v", v ~ 1, ~x + y, data = samples[1:25, ], model = model, beta = means[[1]], ...)
  g <- gstat(g, "w", w ~ 1, ~x + y, data = samples[15:60, ], model = vgm(1.5, "Sph", 600, 0.2), beta = means[[2]], ...)
  gstat(g, c("v", "w"), model = vgm(0.9, "Sph", 600, 0.05))
}
kriged("simple cokriging", flat, predict(joint(list(1.5, 1.2)), flat, debug.level = 0))
square <- expand.grid(x = 250 * quarters, y = 250 * quarters)
kriged("block cokriging", flat, predict(joint(nmax = 10), flat, block = square, debug.level = 0))

# Polygons as the centres of an 8 by 8 lattice over their box: a rectangle, and its outer two strips.
# gstat holds the weight of a point in single precision, so both counts are powers of two.
eighths <- (1:8 - 4.5) / 8
rectangle <- expand.grid(x = 400 * eighths, y = 240 * eighths)
centre <- data.frame(x = 500, y = 420)
kriged("rectangle", centre, krige(v ~ 1, ~x + y, samples, centre, model, block = rectangle, debug.level = 0))
strips <- rectangle[abs(rectangle$x) > 100, ]
kriged("two strips", centre, krige(v ~ 1, ~x + y, samples, centre, model, block = strips, debug.level = 0))

results$z[is.na(results$z)] <- 0
write.csv(format(results, digits = 13, trim = TRUE), "expected.csv", row.names = FALSE, quote = FALSE)
