"""What every other package builds on: errors, limits, options, memory, compiling, threads and stopping rules."""
