# Exact unconditional methods by exact2x2. It compares group 2 with group 1, so the adapters swap them.

unconditional_package <- function(t, measure, ordering, direction, ...) {
  method <- switch(ordering, difference = "simple", fisher = "user-fixed", "score")
  # Boschloo's ordering for all tables at once, which is far quicker than exact2x2::boschloo.
  fisher <- function(X1, N1, X2, N2, delta0) {
    log_p <- if (direction > 0) phyper(X1, N1, N2, X1 + X2, log.p = TRUE) else phyper(X2, N2, N1, X1 + X2, log.p = TRUE)
    -direction * signif(log_p, 10)
  }
  exact2x2::uncondExact2x2(
    t$x2, t$n2, t$x1, t$n1,
    parmtype = measure, method = method, Tfunc = if (ordering == "fisher") fisher,
    alternative = c("less", "two.sided", "greater")[direction + 2],
    tsmethod = if (direction == 0 && ordering == "squared score") "square" else "central", ...
  )
}

# With the package's own search for the limits and its default grids, which takes many seconds.
unconditional_whole_interval <- function(t, level, measure, ordering, ...) {
  htest_values(unconditional_package(t, measure, ordering, 0, conf.int = TRUE, conf.level = level))
}

unconditional_boschloo <- function(t, level, ...) {
  with_one_sided_p_values(function(alternative) {
    exact2x2::boschloo(t$x2, t$n2, t$x1, t$n1, alternative = alternative)
  })
}

# exact2x2 maximises over equally spaced rates of the reference group, and its time grows with their
# number. This is the least number that comes near enough to the referee's peak to reach `enough(peak)`.
unconditional_grid <- function(t, measure, ordering, value, direction, enough) {
  tail <- unconditional_tails(t, measure, ordering, value, direction)[[1]]
  null <- unconditional_null(t, measure, value)
  peak <- unconditional_supremum(t, tail, null)
  shift <- if (measure == "oddsratio") log(value) / 2 else 0
  affordable <- 1e5 / ((t$n1 + 1) * (t$n2 + 1))
  steps <- ceiling(min(max(affordable, 4), 99)):ceiling(min(max(20 * affordable, 40), 500))
  nearest <- round(plogis(qlogis(peak[["share"]]) - shift) * steps) / steps
  # A grid can succeed only by coming nearer than all the coarser ones, on its side of the peak.
  gap <- nearest - plogis(qlogis(peak[["share"]]) - shift)
  is_nearest_yet <- function(gap) gap < c(Inf, cummin(gap))[seq_along(gap)]
  tried <- which(is_nearest_yet(ifelse(gap < 0, Inf, gap)) | is_nearest_yet(ifelse(gap < 0, -gap, Inf)))
  heights <- unconditional_probability(t, tail)(null$at(plogis(qlogis(nearest[tried]) + shift)))
  reached <- tried[which(heights >= enough(peak[["p"]]))]
  # It refuses a ratio that is more extreme than its least rate.
  least <- if (measure == "difference") 1e-6 else min(1e-6, value / 10, 0.1 / value)
  exact2x2::ucControl(nPgrid = steps[c(reached, 1)[1]] + 1, minPgridRatio = least)
}

# Where the package's test changes its verdict near `ours`, or NaN if it does not. If the referee
# finds an accepted value further out, that is the limit.
unconditional_probed_limit <- function(t, level, ours, inward, measure, ordering, step) {
  direction <- if (ordering == "squared score") 0 else inward
  size <- (1 - level) / (1 + abs(direction))
  range <- if (measure == "difference") c(-1, 1) else c(0, Inf)
  probed <- if (measure == "difference") c(-1, 1) * (1 - 1e-9) else c(1e-9, 1e9)
  at_end <- ours == range[if (inward > 0) 1 else 2]
  if (!at_end && (ours <= range[1] || ours >= range[2])) return(NaN)
  probes <- if (at_end) ours else ours + inward * c(1, -1) * step * if (measure == "difference") 1 else ours
  probes <- pmin(pmax(probes, probed[1]), probed[2])
  control <- unconditional_grid(t, measure, ordering, probes[1], direction, function(peak) size)
  excess <- vapply(probes, function(value) {
    unconditional_package(t, measure, ordering, direction, nullparm = value, control = control)$p.value - size
  }, 0)
  if (at_end) return(if (isTRUE(excess >= 0)) ours else NaN)
  # The search starts beyond the probe, so that nothing it finds is within the tolerance.
  start <- min(max(ours + 1.01 * (probes[2] - ours), probed[1]), probed[2])
  island <- unconditional_island(t, size, start, -inward, measure, ordering, direction)
  if (!is.null(island)) return(island)
  if (!isTRUE(excess[1] >= 0 && excess[2] < 0)) return(NaN)
  probes[1] + diff(probes) * excess[1] / (excess[1] - excess[2])
}

unconditional_test <- function(t, measure, ordering, value, direction) {
  control <- unconditional_grid(t, measure, ordering, value, direction, function(peak) peak * (1 - 5e-4))
  unconditional_package(t, measure, ordering, direction, nullparm = value, control = control)[c("estimate", "p.value")]
}

unconditional_probed <- function(t, level, measure, ordering, tails, step, ..., limits = NULL, null = NULL) {
  value <- if (is.null(null)) unconditional_no_effect(measure) else null
  estimate <- NULL
  p <- function(direction) {
    # In one direction, the squared score orders the tables as the score does.
    order <- if (direction != 0 && ordering == "squared score") "score" else ordering
    test <- remembered(unconditional_test, t, measure, order, value, direction)
    estimate <<- unname(test$estimate)
    test$p.value
  }
  p_values <- unconditional_values(p, ordering, tails)
  limit <- function(ours, inward) unconditional_probed_limit(t, level, ours, inward, measure, ordering, step)
  found <- if (!is.null(limits)) c(lower = limit(limits[1], 1), upper = limit(limits[2], -1))
  c(estimate = estimate, found, p_values)
}
