# Power and sample size. Each function returns one number; `alpha` is two-sided.

plan_prop_power <- function(n, p1, p2, alpha) {
  stats::power.prop.test(n = n, p1 = p1, p2 = p2, sig.level = alpha)$power
}

plan_prop_size <- function(power, p1, p2, alpha) {
  stats::power.prop.test(power = power, p1 = p1, p2 = p2, sig.level = alpha, tol = 1e-10)$n
}

# exact2x2 numbers the reference group 0. Unless strict, it counts one direction at alpha / 2.
plan_fisher_power <- function(n1, n2, p1, p2, alpha, rule, errbound) {
  exact2x2::power2x2(
    p0 = p2, p1 = p1, n0 = n2, n1 = n1, sig.level = alpha,
    strict = rule != "central", tsmethod = rule, errbound = errbound
  )$power
}

# The restricted rates come from the likelihood equation of the expected counts, by root search.
plan_farrington_manning <- function(n1, n2, p1, p2, alpha, measure, margin) {
  slope <- if (measure == "rr") margin else 1
  shift <- if (measure == "rr") 0 else margin
  score <- function(r2) {
    r1 <- slope * r2 + shift
    slope * n1 * (p1 - r1) / (r1 * (1 - r1)) + n2 * (p2 - r2) / (r2 * (1 - r2))
  }
  low <- max(0, -shift)
  high <- min(1, (1 - shift) / slope)
  gap <- 1e-13 * (high - low)
  r2 <- falling_root(score, low + gap, high - gap)
  spread <- function(a, b) sqrt(a * (1 - a) / n1 + slope^2 * b * (1 - b) / n2)
  critical <- critical_value(1 - alpha) * spread(slope * r2 + shift, r2)
  pnorm((abs(p1 - slope * p2 - shift) - critical) / spread(p1, p2))
}
