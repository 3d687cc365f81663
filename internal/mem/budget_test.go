package mem

import (
	"errors"
	"testing"
)

func TestRefusalNamesTheSmallestBudgetThatWorks(t *testing.T) {
	const size = 500 * MiB
	take := func(total int64) error {
		arena := NewBudget(total).Arena()
		defer arena.Close()
		Make[byte](arena, size)
		return arena.Err()
	}
	refusal, ok := errors.AsType[*TooSmallError](take(Minimum))
	if !ok {
		t.Fatal("more than the budget was granted")
	}
	if err := take(refusal.Needs); err != nil {
		t.Errorf("the budget named is refused too: %v", err)
	}
	if take(refusal.Needs-MiB) == nil {
		t.Error("a smaller budget would have done")
	}
}

func TestCloseReturnsEverything(t *testing.T) {
	budget := NewBudget(Minimum)
	free, arena := budget.Free(), budget.Arena()
	small, large := Make[uint32](arena, 10), Make[uint64](arena, MiB)
	large[len(large)-1] = 1
	if taken := free - budget.Free(); len(small) != 10 || len(large) != MiB || taken != 40+8*MiB {
		t.Errorf("%d and %d values took %d bytes", len(small), len(large), taken)
	}
	if arena.Close(); budget.Free() != free {
		t.Errorf("%d bytes are free, not %d", budget.Free(), free)
	}
}
