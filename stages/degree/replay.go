package degree

import (
	"context"
	"math"

	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

// replay interns again all that has been read, whose ids were integers of the
// given kind, because another dictionary has come to suit them: a string has
// turned up, or the ids have proved dense.
func (c *collector) replay(ctx context.Context, kind edge.Kind) {
	c.endEpoch()
	past := c.epochs
	c.epochs = nil
	memory := c.memory
	defer func() { c.memory = memory }()
	if c.kind() == edge.Text {
		c.memory -= memory / 4 // for the table in replayEpoch
	}
	for _, e := range past {
		c.replayEpoch(ctx, e, kind)
	}
}

func (c *collector) replayEpoch(ctx context.Context, e *epoch, kind edge.Kind) {
	arena := c.env.Budget.Arena()
	defer arena.Close()
	idOf := func(number uint32) uint64 { return uint64(number) }
	var table []uint64
	if !e.direct {
		table = mem.Make[uint64](arena, int(e.span))
		task.Check(arena.Err())
		idOf = func(number uint32) uint64 { return table[number] }
	}

	ids := edge.IDs{Kind: kind}
	var weights []float64
	flush := func(areEdges bool) {
		task.Check(ctx.Err())
		c.add(&ids, weights, areEdges)
		ids.Ints, weights = ids.Ints[:0], weights[:0]
	}
	order := e.order.NewReader()
	for cur := e.cursor(); cur.next(); {
		if number := order.Next(); table != nil {
			table[number] = cur.id.words[0]
		}
		if ids.Ints = append(ids.Ints, cur.id.words[0]); len(ids.Ints) == pieceIDs {
			flush(false)
		}
	}
	order.Close()
	flush(false)
	for edges := e.edges.NewReader(); edges.More(); {
		src, dst := edge.Unpack(edges.Next())
		if c.weighted {
			weights = append(weights, math.Float64frombits(edges.Next()))
		}
		if ids.Ints = append(ids.Ints, idOf(src), idOf(dst)); len(ids.Ints) == pieceIDs {
			flush(true)
		}
	}
	flush(true)
	e.ids.Drop()
	e.order.Drop()
	e.edges.Drop()
	e.sample.Drop()
}
