PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint flash bench soak fuzz clean

run: .venv/installed
	@$(BIN)/meterport demo $(ARGS)

test: .venv/installed-test
	$(BIN)/pytest -n 4 $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

flash: .venv/installed
	@$(BIN)/meterport flash $(ARGS)

bench: .venv/installed-test
	@$(BIN)/meterport bench $(ARGS)

clean:
	rm -rf .venv build dist node_modules

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "meterport needs Python 3.11 or later: make PYTHON=python3.12")'
	@echo "Setting up .venv; this takes a minute, once."
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# The ESP32 stubs also describe time, socket and the like. Only the board's own modules go on mypy's path.
.venv/installed-test: .venv/installed
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	@rm -rf .venv/all-stubs .venv/board-stubs && mkdir .venv/board-stubs
	@$(BIN)/pip install --quiet --disable-pip-version-check --target .venv/all-stubs micropython-esp32-stubs==1.29.0.post1
	@cd .venv/all-stubs && cp -R $(BOARD_STUBS) ../board-stubs
	@touch $@

BOARD_STUBS := _mpy_shed cryptolib.pyi esp32* machine* micropython.pyi network* vfs.pyi
