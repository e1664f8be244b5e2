# Serves irace.py: one line of JSON in for each tuning, one line out for each batch of runs.
suppressPackageStartupMessages({
  library(irace)
  library(jsonlite)
})
input <- file("stdin", open = "r")
output <- file(commandArgs(trailingOnly = TRUE)[1], open = "w", raw = TRUE)

send <- function(...) {
  writeLines(paste(..., sep = "\t"), output)
  flush(output)
}

as_text <- function(configuration) {
  values <- vapply(configuration, as.character, "")
  paste(ifelse(is.na(values), "-", values), collapse = " ")
}

run_batch <- function(experiments, ...) {
  runs <- vapply(experiments, function(experiment) {
    paste(experiment$instance, experiment$seed, as_text(experiment$configuration))
  }, "")
  send("runs", paste(runs, collapse = "\t"))
  costs <- as.numeric(strsplit(readLines(input, n = 1), " ")[[1]])
  lapply(costs, function(cost) list(cost = cost, time = NA))
}

tune <- function(request) {
  parameters <- readParameters(text = request$parameters)
  scenario <- c(request$options, list(
    targetRunner = function(...) stop("runs go through run_batch"),
    targetRunnerParallel = run_batch,
    instances = seq_len(request$instances) - 1,
    initConfigurations = readConfigurationsFile(text = request$baseline, parameters = parameters),
    logFile = "",
    quiet = TRUE
  ))
  as_text(irace(scenario, parameters)[1, parameters$names])
}

while (length(line <- readLines(input, n = 1)) > 0) {
  started <- proc.time()
  tryCatch({
    best <- tune(fromJSON(line))
    send("best", best, sum((proc.time() - started)[1:2]))
  }, error = function(e) send("error", gsub("\\s+", " ", conditionMessage(e))))
}
