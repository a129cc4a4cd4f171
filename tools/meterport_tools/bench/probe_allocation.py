"""Starts the firmware with the garbage collector off, and prints what it allocates."""

import asyncio
import gc

import host  # type: ignore[import-not-found]  # boards/host.py, which the build puts at the top

from meterport import app
from meterport.runtime import sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context

WARM_UP, COUNTED = 20, 50
_IDLE_SECONDS = 3


async def _count(context: "Context") -> None:
    heap: Any = gc
    published = asyncio.Event()
    context.latest.listeners.append(published)

    async def allocated_at(count: int) -> int:
        while context.latest.count < count:
            so_far = heap.mem_alloc()
            await published.wait()
            published.clear()
            if count > WARM_UP and heap.mem_alloc() < so_far:
                print("the count failed with a collection in between")
        return heap.mem_alloc()

    await allocated_at(WARM_UP - 1)
    heap.disable()
    before = await allocated_at(WARM_UP)
    after = await allocated_at(WARM_UP + COUNTED)
    await sleep_ms(100)
    idle = heap.mem_alloc()
    await sleep_ms(1000 * _IDLE_SECONDS)
    print("allocated", (after - before) // COUNTED, (heap.mem_alloc() - idle) // _IDLE_SECONDS)


def main() -> None:
    serve = app.serve

    async def serve_and_count(context: "Context") -> None:
        asyncio.create_task(_count(context))
        await serve(context)

    app.serve = serve_and_count
    host.main()
