# Times one workload in gstat. Arguments: workload, folder, cells a side, repeats.
# Reads primary.csv and secondary.csv from the folder, writes the answer to gstat.bin, and prints the median seconds.
# The last run's processor seconds go to gstat.cpu.
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(TRUE)
folder <- arguments[2]
side <- as.integer(arguments[3])
points <- function(name) {
  table <- read.csv(file.path(folder, name))
  coordinates(table) <- ~x + y
  table
}
primary <- points("primary.csv")
centres <- (seq_len(side) - 0.5) * 10000 / side
cells <- SpatialPoints(expand.grid(x = centres, y = rev(centres)))
model <- vgm(1, "Sph", 1500, 0.1)
both <- function(result) c(result[[1]], result[[2]])

if (arguments[1] == "S") gridded(cells) <- TRUE
if (arguments[1] == "G") {
  joint <- gstat(NULL, "a", z ~ 1, primary, model = model, nmax = 16)
  joint <- gstat(joint, "b", z ~ 1, points("secondary.csv"), model = model, nmax = 16)
  joint <- gstat(joint, c("a", "b"), model = vgm(0.7, "Sph", 1500, 0.05))
}
work <- switch(arguments[1],
  A = function() both(krige(z ~ 1, primary, cells, model, nmax = 16, debug.level = 0)),
  B = function() both(krige(z ~ 1, primary, cells, model, debug.level = 0)),
  Be = function() both(krige(z ~ 1, primary, cells, vgm(1, "Exp", 500, 0.1), debug.level = 0)),
  C = function() variogram(z ~ 1, primary, cutoff = 5000, width = 250)$gamma,
  D = function() idw(z ~ 1, primary, cells, nmax = 12, debug.level = 0)[[1]],
  F = function() both(krige.cv(z ~ 1, primary, model, verbose = FALSE)),
  G = function() both(predict(joint, cells, debug.level = 0)),
  S = function() unlist(krige(z ~ 1, primary, cells, model, nmax = 16, nsim = 10, debug.level = 0)@data, use.names = FALSE)
)
seconds <- c()
for (run in seq_len(as.integer(arguments[4]))) {
  times <- system.time(answer <- work())
  seconds <- c(seconds, times[["elapsed"]])
  if (sum(seconds) > 45) break
}
writeBin(answer, file.path(folder, "gstat.bin"))
cat(times[["user.self"]] + times[["sys.self"]], file = file.path(folder, "gstat.cpu"))
cat(median(seconds), "\n")
