# Checks of different methods can need the same slow call, which is then made once in an R process.

# The value of `f(t, ...)`, for a function whose value depends on its arguments alone.
remembered <- local({
  answers <- new.env()
  function(f, t, ...) {
    call <- list(f, t, ...)
    # Equal calls have equal keys, and `identical` tells apart the few others that do.
    key <- paste(c(length(t[[1]]), vapply(t, sum, 0)), collapse = " ")
    for (earlier in answers[[key]]) if (identical(earlier$call, call)) return(earlier$value)
    value <- f(t, ...)
    answers[[key]] <- c(answers[[key]], list(list(call = call, value = value)))
    value
  }
})
