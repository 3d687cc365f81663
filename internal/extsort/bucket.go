package extsort

import (
	"context"

	"github.com/nxpipe/nxpipe/internal/spill"
)

// bucket is the records with keys in [low, high], in a stream from each worker.
type bucket struct {
	low, high uint64
	streams   []*spill.Stream
}

func (b bucket) words() (n int64) {
	for _, s := range b.streams {
		n += s.Words()
	}
	return n
}

// drain hands the bucket's blocks to f and frees them.
func (b bucket) drain(ctx context.Context, workers int, f func(worker int, words []uint64) error) error {
	for _, s := range b.streams {
		if err := s.Drain(ctx, workers, f); err != nil {
			return err
		}
	}
	return nil
}

func (b bucket) drainTo(ctx context.Context, words []uint64) error {
	return b.drain(ctx, 1, func(_ int, block []uint64) error {
		words = words[copy(words, block):]
		return nil
	})
}

// sample returns keys from evenly spaced blocks, each seen through prepare.
func (b bucket) sample(store *spill.Store, stride int, prepare func([]uint64)) ([]uint64, error) {
	const blocksRead = 256
	perBlock := SampleSize / blocksRead / 2
	blocks := 0
	for _, s := range b.streams {
		blocks += s.Blocks()
	}
	var keys []uint64
	for _, s := range b.streams {
		for k := 0; k < s.Blocks(); k += blocks/blocksRead + 1 {
			block, err := s.Copy(k)
			if err != nil {
				return nil, err
			}
			prepare(block)
			for i := 0; i < len(block); i += (len(block)/stride/perBlock + 1) * stride {
				keys = append(keys, block[i])
			}
			store.Put(block)
		}
	}
	return keys, nil
}
