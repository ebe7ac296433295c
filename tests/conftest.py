import signal

# A shell starts background jobs with SIGINT ignored. The tests of Ctrl-C would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
