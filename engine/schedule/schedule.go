// Package schedule orders the work of one iteration. It is the paper's
// Algorithm 7, MPU, with Q of the P intervals resident. With Q = P that is
// Algorithm 5, SPU, and with Q = 0 it is Algorithm 6, DPU.
package schedule

// Op is what a Step does.
type Op int

// The operations.
const (
	Load    Op = iota // make the messages of the source interval Rows
	Update            // reduce sub-shards into destination intervals that are in memory
	ToHub             // reduce sub-shards into their hubs
	FromHub           // reduce hubs into the destination interval Cols
	Save              // apply what the intervals Cols have gathered
)

// Span is the intervals from Lo up to Hi.
type Span struct{ Lo, Hi int }

// Step is an operation on a rectangle of sub-shards.
type Step struct {
	Op         Op
	Rows, Cols Span
}

// Iteration returns the steps for the given active source intervals. The last
// step saves the resident intervals, even if there are none.
//
// A ToHub row needs only its own interval and a FromHub column only its hubs.
func Iteration(active []bool, q int) []Step {
	p := len(active)
	resident, onDisk := Span{0, q}, Span{q, p}
	var steps []Step
	add := func(op Op, rows, cols Span) {
		if rows.Lo < rows.Hi && cols.Lo < cols.Hi {
			steps = append(steps, Step{op, rows, cols})
		}
	}
	for i := range p {
		if row := (Span{i, i + 1}); active[i] {
			steps = append(steps, Step{Op: Load, Rows: row})
			add(Update, row, resident)
			if i >= q {
				add(ToHub, row, onDisk)
			}
		}
	}
	for j := q; j < p; j++ {
		column := Span{j, j + 1}
		add(Update, resident, column)
		add(FromHub, onDisk, column)
		steps = append(steps, Step{Op: Save, Cols: column})
	}
	return append(steps, Step{Op: Save, Cols: resident})
}
