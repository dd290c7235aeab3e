# Exact unconditional methods. exact2x2 compares group 2 with group 1, so the adapters swap them.

unconditional_interval <- function(t, level, measure, ordering, ...) {
  test <- exact2x2::uncondExact2x2(
    t$x2, t$n2, t$x1, t$n1,
    parmtype = measure, conf.int = TRUE, conf.level = level,
    method = if (ordering == "difference") "simple" else "score",
    tsmethod = if (ordering == "squared score") "square" else "central"
  )
  c(lower = test$conf.int[1], upper = test$conf.int[2], p_value = test$p.value)
}

unconditional_test <- function(t, level, ordering, ...) {
  p <- function(alternative) {
    if (ordering == "fisher") {
      return(exact2x2::boschloo(t$x2, t$n2, t$x1, t$n1, alternative = alternative)$p.value)
    }
    exact2x2::uncondExact2x2(
      t$x2, t$n2, t$x1, t$n1,
      alternative = alternative, method = "wald-pooled",
      tsmethod = if (alternative == "two.sided") "square" else "central"
    )$p.value
  }
  c(p_value = p("two.sided"), p_greater = p("greater"), p_less = p("less"))
}

# The referee lists the whole sample space, keeps ties, and polishes the peaks of a fine grid.

# The rates, and their complements, a share of the way along the null curve.
unconditional_rates <- function(measure, value, share) {
  rest <- 1 - share
  group <- function(events, others) list(p = events / (events + others), q = others / (events + others))
  first <- function(value) {
    switch(measure,
      difference = group(share * (1 - abs(value)) + max(value, 0), rest * (1 - abs(value)) + max(-value, 0)),
      ratio = group(share * min(value, 1), rest + share * max(1 - value, 0)),
      oddsratio = group(share * sqrt(value), rest)
    )
  }
  list(first(value), first(if (measure == "difference") -value else 1 / value))
}

# The restricted estimates come from bisection on the slope of the likelihood.
unconditional_scores <- function(x1, n1, x2, n2, measure, value) {
  share <- 0 * x1 + 0.5
  for (step in 2^-(2:53)) {
    rates <- unconditional_rates(measure, value, share)
    a <- rates[[1]]
    b <- rates[[2]]
    excess1 <- x1 * a$q - (n1 - x1) * a$p
    excess2 <- x2 * b$q - (n2 - x2) * b$p
    slope <- switch(measure,
      difference = excess1 / (a$p * a$q) + excess2 / (b$p * b$q),
      ratio = excess1 / a$q + excess2 / b$q,
      oddsratio = excess1 + excess2
    )
    share <- share + step * sign(slope)
  }
  # An estimate on the boundary fits its group exactly, which bisection only approaches.
  term <- function(x, n, rate, excess) {
    ifelse((x == 0 & share < 1e-15 & rate$p < 1e-10) | (x == n & share > 1 - 1e-15 & rate$q < 1e-10),
      0, excess^2 / (n * rate$p * rate$q)
    )
  }
  sign(excess1 - excess2) * sqrt(term(x1, n1, a, excess1) + term(x2, n2, b, excess2))
}

# The tables at least as extreme, with x1 in rows. `direction` is 1 or -1, or 0 for both tails.
unconditional_tail <- function(t, measure, ordering, value, direction) {
  x1 <- matrix(0:t$n1, t$n1 + 1, t$n2 + 1)
  x2 <- matrix(0:t$n2, t$n1 + 1, t$n2 + 1, byrow = TRUE)
  observed <- cbind(t$x1 + 1, t$x2 + 1)
  if (ordering == "fisher") {
    log_p <- if (direction > 0) {
      phyper(x2, t$n2, t$n1, x1 + x2, log.p = TRUE)
    } else {
      phyper(x1, t$n1, t$n2, x1 + x2, log.p = TRUE)
    }
    return(log_p <= log_p[observed] + 1e-10)
  }
  if (ordering == "difference") {
    difference <- direction * (x1 * t$n2 - x2 * t$n1)
    return(difference >= difference[observed])
  }
  z <- unconditional_scores(x1, t$n1, x2, t$n2, measure, value)
  least <- if (direction == 0) abs(z[observed]) else direction * z[observed]
  least <- least - 1e-10 * (1 + abs(least))
  # With each table come those that are more extreme in both counts.
  turn <- function(m) m[nrow(m):1, ncol(m):1]
  convex <- function(m) {
    m <- apply(m, 2, cummax)
    base::t(apply(m, 1, function(row) rev(cummax(rev(row))))) > 0
  }
  (direction >= 0 & convex(z >= least)) | (direction <= 0 & turn(convex(turn(-z >= least))))
}

unconditional_supremum <- function(t, tail, measure, value) {
  probability <- function(angle) {
    rates <- unconditional_rates(measure, value, sin(angle)^2)
    binomial <- function(n, rate) outer(rate$p, 0:n, function(p, x) dbinom(x, n, p))
    rowSums((binomial(t$n1, rates[[1]]) %*% tail) * binomial(t$n2, rates[[2]]))
  }
  grid <- seq(0, pi / 2, length.out = 1001 + 2 * (t$n1 + t$n2))
  heights <- probability(grid)
  peaks <- which(heights >= c(0, head(heights, -1)) & heights >= c(heights[-1], 0))
  polished <- vapply(head(peaks[order(-heights[peaks])], 6), function(peak) {
    around <- grid[c(max(peak - 1, 1), min(peak + 1, length(grid)))]
    optimize(probability, around, maximum = TRUE, tol = 1e-9)$objective
  }, 0)
  min(max(heights, polished), 1)
}

unconditional_p_values <- function(t, level, measure, ordering, ...) {
  null <- if (measure == "difference") 0 else 1
  p <- function(direction) {
    unconditional_supremum(t, unconditional_tail(t, measure, ordering, null, direction), measure, null)
  }
  tails <- c(p_greater = p(1), p_less = p(-1))
  c(p_value = if (ordering == "squared score") p(0) else min(2 * tails, 1), tails)
}

# An accepted stretch can be narrower than the step between a limit and its probe: a single value,
# where two tables tie. So a value that is rejected is tried again one step further out, with the
# tables that are in the tail on either side of that point.
unconditional_referee <- function(t, level, value, side, measure, ordering, absolute, relative) {
  inward <- if (side == "lower") 1 else -1
  direction <- if (ordering == "squared score") 0 else inward
  tail_at <- function(value) unconditional_tail(t, measure, ordering, value, direction)
  p <- function(tail, value) (1 + abs(direction)) * unconditional_supremum(t, tail, measure, value)
  if (measure == "difference") value <- min(max(value, -1 + 1e-12), 1 - 1e-12)
  tail <- tail_at(value)
  here <- p(tail, value)
  step <- inward * (relative * abs(value) + if (measure == "difference") absolute else 0)
  if (here >= 1 - level || (measure == "difference" && abs(value - 2 * step) >= 1)) {
    return(min(here, 1))
  }
  min(max(here, p(tail | tail_at(value - 1.5 * step), value - step)), 1)
}
