# The other end of irace.py, for irace 4 and 3.5. bridge.py describes the lines that pass.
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
  scenario <- c(request$options, list(
    targetRunner = function(experiment, scenario) stop("runs go through run_batch"),
    targetRunnerParallel = run_batch,
    instances = seq_len(request$instances) - 1,
    logFile = "",
    quiet = TRUE
  ))
  modern <- packageVersion("irace") >= "4"
  text <- request$parameters
  if (nzchar(request$forbidden)) {
    if (modern) {
      text <- paste(text, "[forbidden]", request$forbidden, sep = "\n")
    } else {
      scenario$forbiddenFile <- tempfile()
      writeLines(request$forbidden, scenario$forbiddenFile)
    }
  }
  parameters <- readParameters(text = text, digits = request$digits)
  scenario$initConfigurations <-
    readConfigurationsFile(text = request$baseline, parameters = parameters)
  elites <- if (modern) {
    irace(c(scenario, list(parameters = parameters)))
  } else {
    irace(c(scenario, list(digits = request$digits)), parameters)
  }
  as_text(as.data.frame(elites)[1, parameters$names])
}

send(as.character(packageVersion("irace")))
while (length(line <- readLines(input, n = 1)) > 0) {
  started <- proc.time()
  tryCatch({
    best <- tune(fromJSON(line))
    send("best", best, sum((proc.time() - started)[1:2]))
  }, error = function(e) send("error", gsub("\\s+", " ", conditionMessage(e))))
}
