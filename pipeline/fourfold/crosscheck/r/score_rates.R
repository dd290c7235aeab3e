# The rates that are likeliest at a value of the measure. score_model.R describes the arguments.
# One number u, a log or a logit, places both rates, and the likelihood's slope falls with it.

# The zeros of falling functions of a log or a logit, shaped as `like`; infinite where there is none.
score_bisect <- function(f, like) {
  u <- 0 * like
  for (step in 64 / 2^(0:60)) u <- u + step * sign(f(u))
  replace(u, which(abs(u) > 127), u[which(abs(u) > 127)] * Inf)
}

# The rates and their complements as a function of u. An incidence rate has the complement 1.
score_curve <- function(contrast, value) {
  if (score_is_ratio(contrast)) {
    k1 <- pmin.int(value, 1)
    k2 <- 1 / pmax.int(value, 1)
  } else {
    above <- pmax.int(value, 0)
    below <- pmax.int(-value, 0)
  }
  switch(contrast,
    rd = function(u) {
      odds <- exp(u)
      q <- (1 - abs(value)) / (1 + odds)
      p <- (1 - abs(value)) / (1 + 1 / odds)
      list(p1 = p + above, q1 = q + below, p2 = p + below, q2 = q + above)
    },
    rr = function(u) {
      odds <- exp(u)
      p <- 1 / (1 + 1 / odds)
      q <- 1 / (1 + odds)
      list(p1 = k1 * p, q1 = 1 - k1 + k1 * q, p2 = k2 * p, q2 = 1 - k2 + k2 * q)
    },
    or = function(u) {
      two <- exp(u)
      one <- two * value
      list(p1 = 1 / (1 + 1 / one), q1 = 1 / (1 + one), p2 = 1 / (1 + 1 / two), q2 = 1 / (1 + two))
    },
    ird = function(u) list(p1 = exp(u) + above, q1 = 1, p2 = exp(u) + below, q2 = 1),
    irr = function(u) list(p1 = exp(u) * value, q1 = 1, p2 = exp(u), q2 = 1)
  )
}

# A function of u that has the sign of the likelihood's slope.
score_slope <- function(t, contrast, value) {
  rates <- score_curve(contrast, value)
  x1 <- t$x1
  x2 <- t$x2
  y1 <- t$n1 - x1
  y2 <- t$n2 - x2
  tiny <- 1e-290
  function(u) {
    r <- rates(u)
    if (contrast == "or") return(x1 * r$q1 + x2 * r$q2 - y1 * r$p1 - y2 * r$p2)
    if (contrast == "rr") return(x1 + x2 - y1 * r$p1 / r$q1 - y2 * r$p2 / r$q2)
    if (contrast == "irr") return(x1 + x2 - t$n1 * r$p1 - t$n2 * r$p2)
    rise <- x1 / (r$p1 + tiny) + x2 / (r$p2 + tiny)
    rise - if (contrast == "ird") t$n1 + t$n2 else y1 / (r$q1 + tiny) + y2 / (r$q2 + tiny)
  }
}

# A first guess at exp(u), from the likelihood equation with its fractions cleared.
score_guess <- function(t, contrast, value) {
  events <- t$x1 + t$x2
  size <- t$n1 + t$n2
  # The root of a x^2 + b x = c that is not negative.
  quadratic <- function(a, b, c) {
    far <- (abs(b) + sqrt(b^2 + 4 * a * c)) / 2
    replace(far / a, which(b > 0), (c / far)[which(b > 0)])
  }
  # Rounding can move a root off the end of its range.
  odds <- function(share) (share > 1e-10) * abs(share / (1 - share)) / (share < 1 - 1e-10)
  switch(contrast,
    irr = events / (t$n1 * value + t$n2),
    ird = quadratic(size, size * abs(value) - events, t$x1 * pmax.int(-value, 0) + t$x2 * pmax.int(value, 0)),
    or = quadratic(value * (size - events), value * (t$n1 - events) + t$n2 - events, events),
    rr = {
      k1 <- pmin.int(value, 1)
      k2 <- 1 / pmax.int(value, 1)
      b <- k1 * (t$n1 + t$x2) + k2 * (t$n2 + t$x1)
      odds(2 * events / (b + sqrt(abs(b^2 - 4 * size * k1 * k2 * events))))
    },
    rd = {
      # The second rate is the middle root of x^3 + 3 a x^2 + b x + c.
      a <- (value * (size + t$n2) - size - events) / (3 * size)
      b <- (events - value * (t$n1 + 2 * t$x2 + t$n2 * (1 - value))) / size
      c <- t$x2 * value * (1 - value) / size
      radius <- sqrt(abs(a * a - b / 3))
      sine <- (a * (a * a - b / 2) + c / 2) / (radius * radius * radius)
      rate <- 2 * radius * sin(asin(sine / pmax.int(abs(sine), 1)) / 3) - a
      odds((rate - pmax.int(-value, 0)) / (1 - abs(value)))
    }
  )
}

# The likeliest u. The slope alone decides: a guess stands only if the slope
# changes sign right beside it, or does not before the end of the range. Bisection finds the others.
score_solved <- function(t, contrast, value) {
  slope <- score_slope(t, contrast, value)
  u <- log(score_guess(t, contrast, value))
  ends <- which(abs(u) > 127)
  u[ends] <- 127 * sign(u[ends])
  here <- slope(u)
  before <- slope(u - 1e-6)
  after <- slope(u + 1e-6)
  step <- 2e-6 * here / (before - after)
  stands <- before > 0 & after < 0 & abs(step) < 1e-9
  stands[ends] <- here[ends] * u[ends] > 0
  step[ends] <- u[ends] * Inf
  u <- u + step
  if (length(open <- which(!stands | is.na(stands)))) {
    each <- function(x) rep_len(x, length(u))[open]
    u[open] <- score_bisect(score_slope(lapply(t, each), contrast, each(value)), 0 * open)
  }
  u
}

score_rates <- function(t, contrast, value) score_curve(contrast, value)(score_solved(t, contrast, value))
