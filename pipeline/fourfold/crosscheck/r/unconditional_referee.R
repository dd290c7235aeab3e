# Exact unconditional tests from their definition, in base R. The referee keeps ties, and polishes
# the peaks of a fine grid. `direction` is 1 or -1 for one tail, or 0 for both.

unconditional_no_effect <- function(measure) if (measure == "difference") 0 else 1

# A function that gives the rates, and their complements, a share of the way along the null curve.
unconditional_curve <- function(measure, value) {
  group <- function(value) {
    span <- switch(measure, difference = 1 - abs(value), ratio = min(value, 1), sqrt(value))
    least <- max(value, 0)
    spare <- max(if (measure == "ratio") 1 - value else -value, 0)
    switch(measure,
      difference = function(share, rest) list(p = share * span + least, q = rest * span + spare),
      ratio = function(share, rest) list(p = share * span, q = rest + share * spare),
      oddsratio = function(share, rest) {
        whole <- share * span + rest
        list(p = share * span / whole, q = rest / whole)
      }
    )
  }
  first <- group(value)
  second <- group(if (measure == "difference") -value else 1 / value)
  function(share) list(first(share, 1 - share), second(share, 1 - share))
}

unconditional_contrast <- function(measure) switch(measure, difference = "rd", ratio = "rr", oddsratio = "or")

unconditional_scores <- function(x1, n1, x2, n2, measure, value) {
  r <- score_rates(list(x1 = x1, n1 = n1, x2 = x2, n2 = n2), unconditional_contrast(measure), value)
  excess1 <- x1 * r$q1 - (n1 - x1) * r$p1
  excess2 <- x2 * r$q2 - (n2 - x2) * r$p2
  pearson <- score_over(excess1^2, n1 * r$p1 * r$q1) + score_over(excess2^2, n2 * r$p2 * r$q2)
  sign(excess1 - excess2) * sqrt(pearson)
}

# For each of `values`, the tables at least as extreme. Every ordering rises with x1, so for each x2
# they are those with x1 of at least `from` or at most `to`, and bisection finds both.
unconditional_tails <- function(t, measure, ordering, values, direction) {
  x2 <- rep(0:t$n2, length(values))
  value <- rep(values, each = t$n2 + 1)
  edge <- function(side) {
    extremity <- function(x1, x2, value) {
      switch(ordering,
        fisher = -if (side > 0) {
          phyper(x2, t$n2, t$n1, x1 + x2, log.p = TRUE)
        } else {
          phyper(x1, t$n1, t$n2, x1 + x2, log.p = TRUE)
        },
        difference = side * (x1 * t$n2 - x2 * t$n1),
        side * unconditional_scores(x1, t$n1, x2, t$n2, measure, value)
      )
    }
    least <- rep(extremity(t$x1, t$x2, values), each = t$n2 + 1)
    if (direction == 0) least <- abs(least)
    least <- least - 1e-10 * if (ordering %in% c("fisher", "difference")) 1 else 1 + abs(least)
    # How many counts are in the tail, from its end of the range.
    count <- 0 * x2
    for (step in 2^(floor(log2(t$n1 + 1)):0)) {
      tried <- pmin.int(count + step, t$n1 + 1)
      within <- extremity(if (side > 0) t$n1 + 1 - tried else tried - 1, x2, value) >= least
      count[within] <- tried[within]
    }
    count
  }
  from <- matrix(t$n1 + 1 - if (direction >= 0) edge(1) else 0 * x2, t$n2 + 1)
  to <- matrix(if (direction <= 0) edge(-1) - 1 else 0 * x2 - 1, t$n2 + 1)
  # With each table come those that are more extreme in both counts.
  lapply(seq_along(values), function(i) list(from = rev(cummin(rev(from[, i]))), to = cummax(to[, i])))
}

unconditional_union <- function(a, b) list(from = pmin.int(a$from, b$from), to = pmax.int(a$to, b$to))

# The null hypothesis at `value`. `at(share)` gives both groups' distributions, with a row for each
# share of the way along the null curve, and `scanned` holds them for the angles of `grid`.
unconditional_null <- function(t, measure, value) {
  curve <- unconditional_curve(measure, value)
  terms <- lapply(c(t$n1, t$n2), function(n) rbind(0:n, n:0, lchoose(n, 0:n)))
  binomial <- function(rate, terms) {
    exp(cbind(pmax.int(log(rate$p), -1e5), pmax.int(log(rate$q), -1e5), 1) %*% terms)
  }
  # Column k + 1 is the sum of the first k columns.
  running <- function(p) {
    rows <- nrow(p)
    if (rows == 1) return(rbind(c(0, cumsum(p))))
    `dim<-`(stats::diffinv(c(p), lag = rows), dim(p) + 0:1)
  }
  at <- function(share) {
    rates <- curve(share)
    first <- binomial(rates[[1]], terms[[1]])
    delayedAssign("lowest", running(first))
    delayedAssign("highest", running(first[, (t$n1 + 1):1, drop = FALSE]))
    second <- binomial(rates[[2]], terms[[2]])
    environment()
  }
  # A binomial probability changes over an angle of 1 / (2 sqrt(n)), or less at an extreme odds ratio.
  stretch <- if (measure == "oddsratio") min(max(value, 1 / value)^0.25, 10) else 1
  grid <- seq.int(0, pi / 2, length.out = ceiling(stretch * (40 + 8 * sqrt(t$n1 + t$n2))))
  list(at = at, grid = grid, scanned = at(sin(grid)^2))
}

# The probability of a tail, as a function of such distributions.
unconditional_probability <- function(t, tail) {
  low <- pmin.int(tail$to + 1, tail$from)
  high <- t$n1 + 1 - tail$from
  ones <- rep(1, t$n2 + 1)
  within <- if (!any(low > 0)) {
    function(d) d$highest[, high + 1]
  } else if (!any(high > 0)) {
    function(d) d$lowest[, low + 1]
  } else {
    function(d) d$lowest[, low + 1] + d$highest[, high + 1]
  }
  function(d) {
    # An unnamed value is multiplied in place, and a product sums rows faster than `rowSums`.
    c((within(d) * d$second) %*% ones)
  }
}

# The greatest probability of a tail, and the share at which it is reached. With `size`, a value that
# reaches it, or is clearly below it, is only approximate.
unconditional_supremum <- function(t, tail, null, size = NULL) {
  of <- unconditional_probability(t, tail)
  probability <- function(angle) of(null$at(sin(angle)^2))
  grid <- null$grid
  heights <- of(null$scanned)
  best <- list(objective = max(heights), maximum = grid[which.max(heights)])
  around_each <- pmax.int(c(0, heights[-length(grid)]), c(heights[-1], 0))
  peaks <- which(heights >= around_each & heights >= 0.95 * max(best$objective, size))
  if (length(peaks) > 1) peaks <- head(peaks[order(-heights[peaks])], 6)
  for (peak in peaks) {
    if (isTRUE(best$objective >= size)) break
    around <- grid[c(max(peak - 1, 1), min(peak + 1, length(grid)))]
    polished <- optimize(probability, around, maximum = TRUE, tol = 1e-7)
    if (polished$objective > best$objective) best <- polished
  }
  c(p = min(best$objective, 1), share = sin(best$maximum)^2)
}

# The p-values, from a function that gives the p-value in a direction.
unconditional_values <- function(p, ordering, tails) {
  tails <- if (tails) c(p_greater = p(1), p_less = p(-1))
  c(p_value = if (ordering == "squared score") p(0) else min(2 * tails, 1), tails)
}

unconditional_p_values <- function(t, level, measure, ordering, tails, ..., null = NULL) {
  value <- if (is.null(null)) unconditional_no_effect(measure) else null
  hypothesis <- unconditional_null(t, measure, value)
  p <- function(direction) {
    tail <- unconditional_tails(t, measure, ordering, value, direction)[[1]]
    unconditional_supremum(t, tail, hypothesis)[["p"]]
  }
  estimate <- score_estimate(score_counts(t), unconditional_contrast(measure))
  c(estimate = estimate, unconditional_values(p, ordering, tails))
}

# An accepted stretch can be narrower than the step between a limit and its probe: a single value,
# where two tables tie. So a value that is rejected is tried again one step further out, with the
# tables that are in the tail on either side of that point.
unconditional_referee <- function(t, level, value, side, measure, ordering, absolute, relative, ...) {
  inward <- if (side == "lower") 1 else -1
  direction <- if (ordering == "squared score") 0 else inward
  tail_at <- function(value) unconditional_tails(t, measure, ordering, value, direction)[[1]]
  p <- function(tail, value) {
    (1 + abs(direction)) * unconditional_supremum(t, tail, unconditional_null(t, measure, value))[["p"]]
  }
  if (measure == "difference") value <- min(max(value, -1 + 1e-12), 1 - 1e-12)
  tail <- tail_at(value)
  here <- p(tail, value)
  step <- inward * (relative * abs(value) + if (measure == "difference") absolute else 0)
  if (here >= 1 - level || (measure == "difference" && abs(value - 2 * step) >= 1)) {
    return(min(here, 1))
  }
  min(max(here, p(unconditional_union(tail, tail_at(value - 1.5 * step)), value - step)), 1)
}

# A value from `start` outward that the test accepts at `size`, or NULL if none is found. The way out
# is cut into stretches of growing length. One is cleared when even the tables in the tail at either
# end are too improbable together; of the others, those nearest to acceptance are divided further.
# A larger table has smaller jumps in its p-value, and gets a shorter search.
unconditional_island <- function(t, size, start, outward, measure, ordering, direction) {
  p <- function(tail, null) unconditional_supremum(t, tail, null, size)[["p"]]
  # A fixed ordering has one tail, whose probability only falls outward.
  count <- if (ordering == "difference") 0 else min(max(1500 %/% (t$n1 + t$n2), 2), 8)
  link <- if (measure == "difference") atanh else log
  unlink <- if (measure == "difference") tanh else exp
  cells <- if (measure == "difference") c(t$n1, t$n2) else c(t$x1, t$n1 - t$x1, t$x2, t$n2 - t$x2)
  reach <- 2 * sqrt(sum(1 / (cells + 0.5))) * (count / 8)^2
  divides <- count > 3
  points_at <- function(at) {
    tails <- unconditional_tails(t, measure, ordering, unlink(at), direction)
    Map(function(at, tail) {
      null <- unconditional_null(t, measure, unlink(at))
      list(at = at, tail = tail, p = p(tail, null), null = if (divides) null)
    }, at, tails)
  }
  between <- function(points) Map(list, head(points, -1), points[-1])
  is_cleared <- function(ends) {
    both <- unconditional_union(ends[[1]]$tail, ends[[2]]$tail)
    p(both, ends[[1]]$null) < size && (direction != 0 || p(both, ends[[2]]$null) < size)
  }
  points <- points_at(link(start) + outward * c(0, reach / 2^rev(seq_len(count) - 1)))
  stretches <- between(points)
  rounds <- if (divides) 8 else 0
  repeat {
    for (point in rev(points)) if (point$p >= size) return(unlink(point$at))
    if ((rounds <- rounds - 1) < 0) return(NULL)
    stretches <- stretches[order(-vapply(stretches, function(ends) max(ends[[1]]$p, ends[[2]]$p), 0))]
    open <- list()
    while (length(stretches) && length(open) < 2) {
      if (!is_cleared(stretches[[1]])) open <- c(open, stretches[1])
      stretches <- stretches[-1]
    }
    if (!length(open)) return(NULL)
    points <- points_at(unlist(lapply(open, function(ends) seq(ends[[1]]$at, ends[[2]]$at, length.out = 5)[2:4])))
    for (i in seq_along(open)) {
      stretches <- c(stretches, between(c(open[[i]][1], points[3 * i - 2:0], open[[i]][2])))
    }
  }
}
