"""Ctrl-C, from any thread and wherever it lands."""

import _thread
import signal
import sys
import threading

_TIME_TO_LEAVE = 0.05  # s; raised at once, the interrupt would be lost in the same place


def interrupt() -> None:
    """Act as Ctrl-C does."""
    if hasattr(signal, "pthread_kill"):  # this also wakes a main thread that waits
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


def repeat_lost_interrupts() -> None:
    """From now on, send a Ctrl-C again if Python has to drop it.

    No exception can leave a finalizer or a callback from C. Numba runs many of both as it loads
    its code, which is when the first plan is made.
    """
    report = sys.unraisablehook

    def repeat(lost: "sys.UnraisableHookArgs") -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt):
            timer = threading.Timer(_TIME_TO_LEAVE, interrupt)
            timer.daemon = True
            timer.start()
        else:
            report(lost)

    sys.unraisablehook = repeat
