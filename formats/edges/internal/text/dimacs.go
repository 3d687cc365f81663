package text

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

var dimacsProblem = regexp.MustCompile(`^p\s+([a-z]+)\s+(\d{1,18})\s+(\d{1,18})$`)

// dimacsDirections lists the problems whose files are graphs. Lines of the
// directed ones read "a FROM TO WEIGHT", and of the others "e ONE OTHER" or "ONE OTHER".
var dimacsDirections = map[string]feed.Direction{
	"sp": feed.Directed, "max": feed.Directed, "asn": feed.Directed,
	"edge": feed.Symmetric, "edges": feed.Symmetric, "col": feed.Symmetric,
	"tw": feed.Symmetric, "td": feed.Symmetric, "cep": feed.Symmetric, "ds": feed.Symmetric,
}

func isDIMACSComment(line []byte) bool { return line[0] == 'c' && (len(line) == 1 || isBlank(line[1])) }

// findProblem returns the parts of the problem line, which only comments may precede, and the offset after it.
func findProblem(in *input) (parts [][]byte, end int) {
	for line, end := range in.lines() {
		if !isEmpty(line) && line[0] != 'c' {
			return dimacsProblem.FindSubmatch(line), end
		}
	}
	return nil, 0
}

func isDIMACS(in *input) bool {
	parts, _ := findProblem(in)
	if parts == nil {
		return false
	}
	_, known := dimacsDirections[string(parts[1])]
	return known
}

func (r *Reader) readDIMACS(ctx context.Context, in *input) error {
	parts, end := findProblem(in)
	if !isDIMACS(in) {
		return in.file.At(in.lineBefore(end), errors.New(`expected a DIMACS problem line such as "p sp VERTICES ARCS"`))
	}
	vertices, _ := strconv.ParseUint(string(parts[2]), 10, 64)
	entries, _ := strconv.ParseUint(string(parts[3]), 10, 64)
	if err := checkVertices(vertices); err != nil || vertices == 0 {
		return err
	}
	in.describe(fmt.Sprintf("DIMACS %s", parts[1]))
	in.skip(end)
	l := layout{dialect: dialect{delimiter: blanks}, integers: true, tagged: true, counted: true, rows: vertices, cols: vertices, slow: r.slow}
	values := 0
	for _, row := range in.sample(l.dialect).rows {
		if row.cell(0) == "a" || row.cell(0) == "e" {
			values = max(values, len(row.cells)-3)
		}
	}
	shape := feed.Shape{Direction: dimacsDirections[string(parts[1])]}
	if string(parts[1]) == "sp" {
		values = max(values, 1)
	}
	var err error
	if l.Roles, err = indexedRoles(in.file, values, values > 0); err != nil {
		return err
	}
	shape.Weighted = l.Weight != columns.Absent
	return in.parseCounted(ctx, &l, shape, entries)
}
