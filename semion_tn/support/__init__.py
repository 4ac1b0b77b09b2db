"""Helpers that know no physics.

| modules | job |
|---|---|
| `errors`, `seeds`, `importing` | the exceptions, and checks of what users pass in |
| `files`, `text`, `tables` | reading users' files, and writing for people |
| `limits`, `memory` | how much memory is free, and refusing work that would not fit |
| `progress`, `cluster` | showing progress, and waiting for other processes |
| `ownership`, `recent` | keeping what has been built, for as long as its owner lives |
| `jit`, `inner_kernels`, `kernel_cache`, `compile_progress` | compiling kernels with numba |
| `arrays`, `kernel_lists`, `forest` | the arrays, lists and union-find that kernels work on |
"""
