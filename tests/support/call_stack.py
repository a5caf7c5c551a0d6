"""A pytest plugin that gives each test a call stack in one piece of memory.

CPython keeps its frames in chunks of 16 KB. It maps a chunk when a call goes past the last one's
end, and unmaps it when that call returns, so a loop at such a boundary pays two system calls and
a page fault each time round. pytest, the middleware and the ORM together cross several.
"""

from functools import partial

# In words. A chunk is doubled until the frame fits, and the rest of it serves the frames above.
_JUST_OVER_HALF_A_MEGABYTE = 70_000


def _call_in_large_frame(function):
    return function()


_call_in_large_frame.__code__ = _call_in_large_frame.__code__.replace(
    co_stacksize=_JUST_OVER_HALF_A_MEGABYTE
)


def pytest_itemcollected(item):
    item.runtest = partial(_call_in_large_frame, item.runtest)
