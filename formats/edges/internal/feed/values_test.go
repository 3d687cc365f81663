package feed

import (
	"math"
	"strconv"
	"testing"

	"github.com/nxpipe/nxpipe/internal/edge"
)

func FuzzParseID(f *testing.F) {
	for _, seed := range []string{"", "0", "07", "12345678", "123456789", "1234567890123456", "-5", "18446744073709551615", "12\xfa4", "1234567x9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, id []byte) {
		value, kind := ParseID(append(id, "99999999"...)[:len(id)])
		if wantValue, wantKind := edge.ParseInt(id); value != wantValue || kind != wantKind {
			t.Errorf("got %d of kind %d, want %d of kind %d", value, kind, wantValue, wantKind)
		}
	})
}

func FuzzParseWeight(f *testing.F) {
	for _, seed := range []string{".", ".5", "12.", "0.1", "123456789012345", "0.30000000000000004", "1e400", "1..2", "-0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseWeight([]byte(text))
		if want, wantErr := strconv.ParseFloat(text, 64); err == nil && (wantErr != nil || math.Float64bits(got) != math.Float64bits(want)) {
			t.Errorf("got %v, want %v and %v", got, want, wantErr)
		}
	})
}
