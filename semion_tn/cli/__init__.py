"""The `semion-tn` command: one thin module for each verb.

A verb is a function. typer makes an option of each parameter, and prints the docstring as its help.
The function reads its options, calls the library, and prints what comes back.

    main.py       lists the verbs, and turns errors into one line and an exit status
    options.py    the options that verbs share, and the codes, noises and budgets that they describe
    values.py     the reading of numbers and lists as people type them
    repeats.py    what happens if an option is given twice
    spelling.py   symbols on a terminal that lacks them

Verbs import the library inside their functions, so that `--help` loads neither NumPy nor numba.
"""
