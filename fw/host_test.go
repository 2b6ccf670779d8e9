package fw_test

import (
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
)

func TestAClosedStrategyLeavesNoTimer(t *testing.T) {
	b := newBench(t)
	b.router.Strategy("/", "eencache interval=24h")
	b.router.Strategy("/", "best-route")
	if b.Run(time.Second); b.router.Clock.Next() != clock.Never {
		t.Errorf("a timer is set for %v", time.Duration(b.router.Clock.Next()))
	}
}
