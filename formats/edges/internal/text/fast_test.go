package text

import (
	"strings"
	"testing"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
)

func padded(text string) []byte { return append([]byte(text), make([]byte, padding)...)[:len(text)] }

// A fast path that took nothing would still give the right answers, so no other test would notice.
func TestFastPathsTakePlainRows(t *testing.T) {
	const rows = 10
	for _, c := range []struct {
		row         string
		delimiter   byte
		src, weight int
		path        string
	}{
		{"1234567 1234567890123456\n", blanks, 0, columns.Absent, "vector"},
		{"0,10\r\n", ',', 0, columns.Absent, "vector"},
		{"9223372036854775807 2\t2020-01-01\n", blanks, 0, columns.Absent, "integers"},
		{"0,1,2,-0.5\r\n", ',', 1, 3, "integers"},
		{"New York,Åre,5\n", ',', 0, columns.Absent, "strings"},
		{"\"a, b\"\t\"c\"\r\n", '\t', 0, columns.Absent, "strings"},
		{"/a /b\n", blanks, 0, columns.Absent, "strings"},
	} {
		p := rowParser{
			layout: &layout{dialect: dialect{delimiter: c.delimiter}, Roles: columns.Roles{Src: c.src, Dst: c.src + 1, Weight: c.weight}},
			pairs:  make([]uint64, 2*rows), weights: make([]float64, rows), sources: make([][]byte, rows), targets: make([][]byte, rows),
		}
		text := padded(strings.Repeat(c.row, rows))
		var taken int
		switch {
		case c.path == "vector" && hasVectorPairs:
			taken, _ = vectorPairs(p.pairs, text, c.delimiter)
		case c.path == "strings":
			taken, _ = p.stringRun(text, 0)
		default:
			taken, _ = p.integerRun(text, 0, 0)
		}
		if taken != len(text) {
			t.Errorf("the path for %s took %d of %d bytes of %q", c.path, taken, len(text), c.row)
		}
	}
}
