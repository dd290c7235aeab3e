# Each function returns R's CPU seconds, then the lower limits, then the upper limits.

clocked <- function(package, limits) {
  loadNamespace(package)
  seconds <- sum(system.time(force(limits))[c("user.self", "sys.self")])
  unname(c(seconds, limits))
}

by_table <- function(t, interval) base::t(mapply(interval, t$x1, t$n1, t$x2, t$n2))

propcis_limits <- function(t) {
  clocked("PropCIs", by_table(t, function(x1, n1, x2, n2) {
    tryCatch(PropCIs::diffscoreci(x1, n1, x2, n2, 0.95)$conf.int, error = function(e) c(NA, NA))
  }))
}

ratesci_limits <- function(t) {
  clocked("ratesci", {
    found <- ratesci::scoreci(t$x1, t$n1, t$x2, t$n2, contrast = "RD", skew = FALSE, precis = 8)
    found$estimates[, c("lower", "upper")]
  })
}

exact2x2_limits <- function(t) {
  clocked("exact2x2", by_table(t, function(x1, n1, x2, n2) {
    exact2x2::exact2x2(matrix(c(x1, x2, n1 - x1, n2 - x2), 2), tsmethod = "central")$conf.int
  }))
}

# The estimate comes before the limits. One call is too short to time, so this is the least of
# three rounds of ten.
mantelhaen_exact <- function(t) {
  counts <- array(rbind(t$x1, t$x2, t$n1 - t$x1, t$n2 - t$x2), c(2, 2, length(t$x1)))
  rounds <- replicate(3, clocked("stats", {
    for (call in 1:10) found <- stats::mantelhaen.test(counts, exact = TRUE)
    c(found$estimate, found$conf.int)
  }))
  c(min(rounds[1, ]) / 10, rounds[-1, 1])
}

unconditional_limits <- function(t, parameter, sides) {
  clocked("exact2x2", exact2x2::uncondExact2x2(
    t$x2, t$n2, t$x1, t$n1,
    parmtype = parameter, method = "score", tsmethod = sides, conf.int = TRUE
  )$conf.int)
}

lrstat_limits <- function(t) {
  clocked("lrstat", unlist(lrstat::riskDiffExactCI(t$n1, t$x1, t$n2, t$x2)[c("lower", "upper")]))
}
