# Makes the CSV files beside it with gstat 2.1-0, on a synthetic survey. It needs Debian's r-cran-gstat.
# Run from this folder: Rscript references.R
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

# Each method that the tests also compare on the Meuse and Jura surveys, here on an 8 by 8 grid.
save <- function(table, name) write.csv(format(table, digits = 13, trim = TRUE), name, row.names = FALSE, quote = FALSE)
centres <- (1:8 - 0.5) * 125
cells <- expand.grid(x = centres, y = centres)
results <- NULL
mapped <- function(case, result) {
  results <<- rbind(results, data.frame(case, x = cells$x, y = cells$y, estimate = result[[3]], variance = result[[4]]))
}
on_cells <- function(case, model, formula = v ~ 1, ...) {
  mapped(case, krige(formula, ~x + y, samples, cells, model, debug.level = 0, ...))
}
on_cells("spherical", model)
on_cells("exponential", vgm(1.2, "Exp", 750 / 3, 0.05))
on_cells("gaussian", vgm(0.9, "Gau", 450 / sqrt(3), 0.2))
# The Matérn correlation of smoothness 2.5 falls to exp(-3) at this multiple of gstat's range.
reach <- uniroot(function(r) (1 + r + r^2 / 3) * exp(-r) - exp(-3), c(1, 20), tol = 1e-14)$root
on_cells("matern", vgm(1.1, "Mat", 650 / reach, 0.15, kappa = 2.5))
on_cells("hole", vgm(0.8, "Hol", 110, 0.25))
on_cells("power", vgm(0.002, "Pow", 1.2, 0.1))
on_cells("nested_anisotropic", vgm(0.7, "Sph", 800, anis = c(115, 0.25), add.to = vgm(0.4, "Exp", 300 / 3, 0.05)))
# gstat has no infinite range, and a very long one stands for it.
on_cells("zonal", vgm(0.5, "Sph", 400 * 2^30, anis = c(70, 2^-30), add.to = model))
on_cells("nearest_16", model, nmax = 16)
on_cells("radius", model, maxdist = 170, nmin = 4)
on_cells("simple", model, beta = 1.4)
on_cells("universal_linear", model, v ~ x + y)
on_cells("universal_quadratic", model, v ~ poly(x, y, degree = 2, raw = TRUE))
# The drift is a raster on the same grid, and a sample takes the value of the cell that holds it.
drift <- function(x, y) sin((x %/% 125 + 0.5) * 125 / 200) + (y %/% 125 + 0.5) * 125 / 2000
on_cells("external_drift", model, v ~ drift(x, y))
fourths <- (1:4 - 2.5) / 4
on_cells("block", model, block = expand.grid(x = 125 * fourths, y = 125 * fourths))
sparse <- function(...) {
  g <- gstat(NULL, "v", v ~ 1, ~x + y, data = samples[seq(1, 60, 3), ], model = model, ...)
  g <- gstat(g, "w", w ~ 1, ~x + y, data = samples, model = vgm(1.5, "Sph", 600, 0.2), ...)
  predict(gstat(g, c("v", "w"), model = vgm(0.9, "Sph", 600, 0.05)), cells, debug.level = 0)
}
mapped("cokriging", sparse())
mapped("cokriging_nearest_12", sparse(nmax = 12))
weighted <- function(case, ...) mapped(case, idw(v ~ 1, ~x + y, samples, cells, debug.level = 0, ...))
weighted("idw", idp = 2)
weighted("idw_nearest_8", idp = 3, nmax = 8)
weighted("nearest", nmax = 1)
save(results, "expected_cells.csv")

classes <- function(...) variogram(v ~ 1, ~x + y, samples, width = 80, cutoff = 960, ...)
listed <- function(case, found, azimuth = NA) {
  data.frame(case, azimuth, pairs = found$np, distance = found$dist, gamma = found$gamma)
}
directional <- classes(alpha = c(0, 45, 90, 135))
save(rbind(
  listed("omnidirectional", classes()),
  listed("directional", directional, directional$dir.hor),
  listed("cressie", classes(cressie = TRUE))
), "expected_variograms.csv")

left_out <- krige.cv(v ~ 1, ~x + y, samples, model, verbose = FALSE)
save(with(left_out, data.frame(x, y, estimate = var1.pred, variance = var1.var)), "expected_leave_one_out.csv")

# A spherical fit with weights pairs / distance², and the best of three fitted shapes on a split of the survey.
training <- samples[1:30, ]
held_out <- samples[31:60, ]
fits <- lapply(c("Sph", "Exp", "Gau"), function(shape) {
  suppressWarnings(fit.variogram(variogram(v ~ 1, ~x + y, training), vgm(1, shape, 300, 0.1)))
})
errors <- sapply(fits, function(fit) krige(v ~ 1, ~x + y, training, held_out, fit, debug.level = 0)$var1.pred - held_out$v)
save(data.frame(
  sum_of_squares = attr(fit.variogram(classes(), model), "SSErr"),
  kriging_rmse = min(sqrt(colMeans(errors^2))),
  kriging_mae = min(colMeans(abs(errors)))
), "expected_scores.csv")
