package job

import (
	"context"

	"github.com/nxpipe/nxpipe/internal/vfs"
)

// Seams are the places where tests reach in through the public API.
type Seams struct {
	FS       vfs.FS
	Cramped  int64 // see Env.Cramped
	Resident int   // if positive, the most intervals that MPU keeps in memory
}

type seamsKey struct{}

// WithSeams applies s to the calls made under the returned context.
func WithSeams(ctx context.Context, s Seams) context.Context {
	return context.WithValue(ctx, seamsKey{}, s)
}

// SeamsOf returns the seams of ctx, with the machine's file system if none is set.
func SeamsOf(ctx context.Context) Seams {
	s, _ := ctx.Value(seamsKey{}).(Seams)
	if s.FS == nil {
		s.FS = vfs.OS
	}
	return s
}
