package shard

import (
	"context"
	"sync/atomic"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
)

// Symmetric reports whether reversing the edges of d would give the same edges,
// by comparing sums of their hashes.
func Symmetric(ctx context.Context, env *job.Env, d *dsss.Dataset) (bool, error) {
	mixer, stride := checksum.NewMixer(), edge.Stride(d.Weighted)
	var balance atomic.Uint64
	err := View{Forward: true}.scan(ctx, env, d, dsss.Every(d.AllParts()), func(_ int, words []uint64) error {
		var sum uint64
		for i := 0; i < len(words); i += stride {
			src, dst := edge.Unpack(words[i])
			weight := words[i+stride-1] * uint64(stride-1)
			sum += mixer.Mix(mixer.Mix(words[i])+weight) - mixer.Mix(mixer.Mix(edge.Pack(dst, src))+weight)
		}
		balance.Add(sum)
		return nil
	})
	return balance.Load() == 0, err
}
