package schedule

import (
	"fmt"
	"strings"
	"testing"
)

func describe(steps []Step) string {
	var words []string
	for _, s := range steps {
		switch name := [...]string{"load", "update", "tohub", "fromhub", "save"}[s.Op]; s.Op {
		case Load:
			words = append(words, fmt.Sprint(name, s.Rows.Lo))
		case Save:
			words = append(words, fmt.Sprintf("%s[%d:%d]", name, s.Cols.Lo, s.Cols.Hi))
		default:
			words = append(words, fmt.Sprintf("%s[%d:%d,%d:%d]", name, s.Rows.Lo, s.Rows.Hi, s.Cols.Lo, s.Cols.Hi))
		}
	}
	return strings.Join(words, " ")
}

func TestSchedulesAreThePapers(t *testing.T) {
	for _, c := range []struct {
		active []bool
		q      int
		want   string
	}{
		{[]bool{true, true}, 2, "load0 update[0:1,0:2] load1 update[1:2,0:2] save[0:2]"},
		{[]bool{false, true}, 2, "load1 update[1:2,0:2] save[0:2]"},
		{[]bool{true, true}, 0, "load0 tohub[0:1,0:2] load1 tohub[1:2,0:2] fromhub[0:2,0:1] save[0:1] fromhub[0:2,1:2] save[1:2] save[0:0]"},
		{[]bool{true, true}, 1, "load0 update[0:1,0:1] load1 update[1:2,0:1] tohub[1:2,1:2] update[0:1,1:2] fromhub[1:2,1:2] save[1:2] save[0:1]"},
	} {
		if got := describe(Iteration(c.active, c.q)); got != c.want {
			t.Errorf("%v, Q = %d:\n got %s\nwant %s", c.active, c.q, got, c.want)
		}
	}
}
