"""What exists only so that programs and pickles of earlier releases keep working.

Nothing here is needed to understand the rest of the package.

| module | job |
|---|---|
| `keywords` | arguments that have been renamed |
| `modules` | modules that are gone, in which old pickles look for their classes |
| `states` | old pickles of classes whose attributes have changed |
"""
