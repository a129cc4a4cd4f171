from decimal import Decimal

from hypothesis import given, strategies

from host_tests.support.scripts import run_script
from meterport import reading

numbers = strategies.tuples(strategies.integers(-(2**64), 2**64), strategies.integers(-4, 3))


def exact(number):
    return Decimal(number[0]).scaleb(number[1])


@given(numbers, numbers)
def test_numbers_are_written_and_subtracted_as_decimal_does(left, right):
    assert reading.decimal(left) == f"{exact(left):f}"
    assert exact(reading.subtract(left, right)) == exact(left) - exact(right)


def test_uptime_runs_on_across_the_boards_30_bit_wrap(runtime):
    script = """
        from meterport import runtime
        now = [2**30 - 1000]
        runtime.ticks_ms = lambda: now[0] % 2**30
        runtime.ticks_diff = lambda later, earlier: (later - earlier + 2**29) % 2**30 - 2**29
        start = runtime.uptime_ms()
        for _ in range(40):
            now[0] += 86_400_000
            result = runtime.uptime_ms() - start
    """
    assert run_script(runtime, script) == 40 * 86_400_000


def test_a_borrowed_module_gives_its_memory_back():
    script = """
        import gc
        from meterport.runtime import borrow

        def use():
            with borrow("microdot"):
                gc.collect()
                return gc.mem_alloc()

        def scrub(depth):  # stale pointers on the stack would keep it alive
            return depth and scrub(depth - 1)

        during = use()
        scrub(30)
        gc.collect()
        result = [during - gc.mem_alloc(), "microdot" in sys.modules]
    """
    freed, still_loaded = run_script("micropython", script)
    assert freed > 3000
    assert not still_loaded


def test_an_import_that_fails_halfway_keeps_no_memory(tmp_path):
    (tmp_path / "halfway.py").write_text("held = bytearray(20_000)\nraise MemoryError\n")
    script = """
        import gc
        from meterport.runtime import load, tidy_heap

        def fail():
            try:
                load("halfway")
            except MemoryError:
                return True

        gc.collect()
        before = gc.mem_alloc()
        failed = fail()
        tidy_heap()
        result = [failed, gc.mem_alloc() - before]
    """
    failed, kept = run_script("micropython", script, extra={"halfway.py": tmp_path / "halfway.py"})
    assert failed and kept < 2000
