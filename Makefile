# make.py does the work, so that Windows, which has no make, gets the same commands.
TARGETS := help install book site test test-slow test-all bench rerun figures course pack slides sheets assignments marks lab pdf nbdime pins

# The settings on the command line, for make.py to check.
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))

.PHONY: $(TARGETS) run

$(TARGETS): run
	@:

# Any Python 3.8 or later can start make.py, which then looks for one that suits the book.
run:
	@for python in "$$PYTHON" python3 python3.11 python3.12 python3.13 python3.14 python3.15 python .venv/bin/python; do \
		if "$$python" -c 'import sys; sys.exit(sys.version_info < (3, 8))' 2> /dev/null; then \
			exec "$$python" make.py $(MAKECMDGOALS) $(foreach name,$(GIVEN),"$(name)=$$$(name)"); \
		fi; \
	done; \
	echo "This needs Python 3.11 to 3.15. It found $$(python3 -V 2> /dev/null || echo none)." >&2; \
	echo "Install one of those, or name it by adding PYTHON=/path/to/python to the command." >&2; \
	exit 1
