"""The engine that runs the same functions as native code.

`analysis` finds the types in a run, `translate` rewrites its functions as arithmetic on machine
words, `runtime` is the executive and the containers in the same Python, `backend` has LLVM
compile the result, and `memory` moves objects in and out.
"""
