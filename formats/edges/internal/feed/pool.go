package feed

import (
	"context"

	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/task"
)

const (
	maxBatchEdges = 32 << 10
	minBatchEdges = 256
	textPerEdge   = 24 // bytes of id text that a batch has room for, per edge
	bytesPerEdge  = 64 // with ends, weight, lone vertices and the slack of append
	loneShare     = 4  // a batch holds this many times fewer lone vertices than endpoints
)

// pool bounds the batches in flight. Their slices grow with use, so a small
// input allocates little.
type pool struct {
	free  task.Pool[*edge.Batch]
	giant task.Pool[struct{}] // the right to hold ids that exceed a batch's room for text
	send  func(*edge.Batch) error
	ids   int // endpoints in a full batch
	text  int // bytes of id text in a full batch
}

func newPool(batches int, memory int64, send func(*edge.Batch) error) *pool {
	edges := int(min(max(memory/int64(batches)/bytesPerEdge, minBatchEdges), maxBatchEdges))
	p := &pool{send: send, ids: 2 * edges, text: edges * textPerEdge}
	p.giant = task.NewPool(1, func() struct{} { return struct{}{} })
	p.free = task.NewPool(batches, func() *edge.Batch {
		batch := new(edge.Batch)
		batch.Release = func() { p.free.Put(batch) }
		return batch
	})
	return p
}

func (p *pool) get(ctx context.Context, kind edge.Kind) (*edge.Batch, error) {
	batch, err := p.free.Get(ctx)
	if err != nil {
		return nil, err
	}
	if (batch.Ends.Kind == edge.Text) != (kind == edge.Text) {
		batch.Ends, batch.Lone = edge.IDs{}, edge.IDs{}
	}
	batch.Ends.Reset(kind)
	batch.Lone.Reset(kind)
	batch.Weights = batch.Weights[:0]
	return batch, nil
}

// sendGiant sends a batch of its own for ids that are too long for the pooled
// ones. Only one such batch exists at a time.
func (p *pool) sendGiant(ctx context.Context, fill func(*edge.Batch)) error {
	token, err := p.giant.Get(ctx)
	if err != nil {
		return err
	}
	batch := &edge.Batch{Release: func() { p.giant.Put(token) }}
	batch.Ends.Kind, batch.Lone.Kind = edge.Text, edge.Text
	fill(batch)
	return p.send(batch)
}
