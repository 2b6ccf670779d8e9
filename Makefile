export CGO_ENABLED := 0

GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GO_TEST ?= go test
PREFIX ?= /usr/local
PGO ?= cmd/ncfwd/cpu.pprof
SEEDS ?= 3
PAPERS ?= false
FUZZ ?= .
FUZZTIME ?= 10m
DURATION ?= 30m
# The tests that are left out start programs, which qemu-user does not follow, or simulate whole networks.
UNITS ?= $(shell go list ./... | grep -v -e /ncfwd/test/ -e /internal/bench)
TEST_ARM64 := GOARCH=arm64 $(GO_TEST) -timeout 2h -exec 'env -u GOARCH qemu-aarch64'
TEST_ARMV6 := GOARCH=arm GOARM=6 $(GO_TEST) -timeout 2h -exec 'env -u GOARCH qemu-arm -cpu arm1176'
DIST ?= dist
ARCHITECTURES ?= amd64 arm64 armv7 armv6

.PHONY: build optimized install dist demo test test-system test-race test-arm test-arm-core soak fuzz lint docs bench compare clean

build: ## build ncfwd, ncctl and nclab into bin/
	go build -o bin/ ./cmd/...

optimized: build ## then build ncfwd again, guided by a profile: slow to compile, faster to run
	go build -pgo=$(PGO) -o bin/ ./cmd/ncfwd

install: optimized ## copy them to $(PREFIX)/bin
	install -D -t $(DESTDIR)$(PREFIX)/bin bin/ncfwd bin/ncctl bin/nclab

dist: ## archives and Debian packages for ARCHITECTURES, in dist/; VERSION= replaces git's
	PGO='$(PGO)' deploy/dist.sh '$(DIST)' $(ARCHITECTURES)

demo: ## fetch a file from a neighbour's cache after its origin has stopped; FILE= picks one
	go run ./internal/demo "$$FILE"

test: ## everything that needs only Go
	$(GO_TEST) ./...

test-system: ## what needs root, Node or other NDN software; one package at a time, since each runs daemons
	$(GO_TEST) -tags system -p 1 -count 1 -timeout 15m $(filter-out ./test/e2e ./test/faults ./test/layout ./test/promises,$(wildcard ./test/*))

test-race: ## the concurrent packages under the race detector, which needs a C compiler
	CGO_ENABLED=1 $(GO_TEST) -race ./face/transport/... ./internal/shell/... ./internal/daemon/... ./internal/app/...

test-arm: ## the unit tests as on a 64-bit Raspberry Pi and on a Pi Zero, under qemu-user; UNITS= picks packages
	$(TEST_ARM64) $(UNITS)
	$(TEST_ARMV6) $(UNITS)

test-arm-core: ## those that depend most on the architecture
	$(TEST_ARM64) ./ndn/... ./face/transport
	$(TEST_ARMV6) ./clock ./ndn/... ./table ./face/... ./fw

soak: ## real daemons under churn for DURATION; RACE=1 adds the race detector, which needs a C compiler
	$(if $(filter-out 0,$(RACE)),CGO_ENABLED=1 go test -race,go test) -tags system -count 1 -timeout 0 -v ./test/soak -duration $(DURATION)

fuzz: ## each fuzz target for FUZZTIME; FUZZ= picks some by a regular expression
	@failed=; targets=$$(grep -r --include='*_test.go' -oE '^func Fuzz\w+' . | sed -E 's|/[^/]*:func |:|' | sort | grep -E '$(FUZZ)') \
		|| { echo "no fuzz target matches FUZZ=$(FUZZ)" >&2; exit 1; }; \
	for t in $$targets; do \
		echo "== $$t"; \
		go test $${t%:*} -run '^$$' -fuzz "^$${t#*:}\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 100x || failed="$$failed $$t"; \
	done; \
	[ -z "$$failed" ] || { echo "failed:$$failed" >&2; exit 1; }

lint:
	go vet -tags system ./...
	$(GOLANGCI_LINT) run --build-tags system ./...

docs: ## rewrite the generated tables in docs/
	go test ./strategy -run Docs -update

bench: optimized ## measure speed beside NFD and ndnd, if they are on PATH; BENCH=-help lists the options
	@go run ./internal/bench $(BENCH)

compare: build ## rewrite the comparison in docs/strategies; MAPS=, WIDE= and TRACES= list its files
	go run ./internal/lab/compare -seeds $(SEEDS) -wide "$(WIDE)" -traces "$(TRACES)" \
		-keep "$(KEEP)" -redo "$(REDO)" -papers=$(PAPERS) bin/nclab $(MAPS)

clean:
	rm -rf bin dist
