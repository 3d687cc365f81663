package pipeline_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/nxpipe/nxpipe/pipeline"
)

func TestCancellingEndsTheWaitForAPipe(t *testing.T) {
	for _, hasReader := range []bool{false, true} {
		out := pipeline.Output{Path: filepath.Join(t.TempDir(), "pipe.csv")}
		if err := syscall.Mkfifo(out.Path, 0o666); err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		if hasReader { // It never reads.
			defer func(reader io.Closer) { _ = reader.Close() }(must(os.OpenFile(out.Path, os.O_RDWR, 0))(t))
		}
		_, err := pipeline.Generate(ctx, pipeline.Generator{Kind: "uniform", Scale: 16}, out, pipeline.Options{})
		if cancel(); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("reader %v: got %v", hasReader, err)
		}
	}
}
