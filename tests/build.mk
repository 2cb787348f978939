.PHONY: bench

# BENCHFLAGS takes the flags that docs/performance.md lists, such as -scale 0.1.
bench: all
	@scripts/need test
	@cd tests/bench && $(AS_COMMAND) $(GO) test -vet=off -run '^$$' -bench Table -benchtime 1x -timeout 30m -build $(abspath build) $(BENCHFLAGS)
