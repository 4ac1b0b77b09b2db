"""The command line: one thin module for each verb, which imports the work only when it runs."""
