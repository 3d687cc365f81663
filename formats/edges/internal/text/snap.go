package text

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

var snapCounts = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)

// snap is what the comments at the top of a SNAP file say. They are prose, and
// not always true of the rows: some "undirected" files list both directions.
// So they give notices, and change nothing.
type snap struct {
	found      bool
	edges      int64
	undirected bool
}

func snapPreamble(in *input) (s snap) {
	for line := range in.lines() {
		if len(line) > 0 && line[0] != '#' {
			break
		}
		if counts := snapCounts.FindSubmatch(line); counts != nil {
			s.found = true
			s.edges, _ = strconv.ParseInt(string(counts[1]), 10, 64)
		}
		s.undirected = s.undirected || bytes.HasPrefix(line, []byte("# Undirected graph"))
	}
	return s
}

func (s snap) format() string {
	if s.found {
		return "SNAP"
	}
	return ""
}

func (s snap) tell(f *feed.File, rows int64) {
	if rows < s.edges {
		f.Notice("its comments speak of %s, but it has %s; it may be cut short", feed.Count(s.edges, "edge"), feed.Count(rows, "row"))
	}
	if s.undirected && !f.Undirected {
		f.Notice("its comments call the graph undirected, and each row was read as one directed edge; --undirected adds the reverse")
	}
}
