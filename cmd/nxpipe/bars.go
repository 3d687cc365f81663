package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/nxpipe/nxpipe/pipeline"
)

const frameTime = 100 * time.Millisecond

// bars is the display for a terminal: a line for each stage, with notices above them.
type bars struct {
	ctx     context.Context
	console console
	goal    goal
	screen  *mpb.Progress
	running map[string]*stage
	mu      sync.Mutex // guards the stages, which mpb draws from its own goroutines

	closing, closed chan struct{}
}

func newBars(ctx context.Context, c console, goal goal) *bars {
	// Frames are asked for here, since mpb's own timer does not promise a last one.
	frames, broken := make(chan any), make(chan any)
	b := &bars{
		ctx: ctx, console: c, goal: goal, running: map[string]*stage{},
		screen:  mpb.New(mpb.WithOutput(c.file), mpb.WithManualRefresh(frames), mpb.WithShutdownNotifier(broken)),
		closing: make(chan struct{}), closed: make(chan struct{}),
	}
	go func() {
		defer close(b.closed)
		for last := false; !last; {
			select {
			case <-time.After(frameTime):
			case <-b.closing:
				last = true
			}
			fmt.Fprint(c.file, "\r") // An echoed key, such as ^C, would shift the frame.
			select {
			case frames <- nil:
			case <-broken:
				return
			}
		}
	}()
	return b
}

func (b *bars) notice(text string) { fmt.Fprint(b.screen, b.console.message(text)) }

func (b *bars) progress(p pipeline.Progress) {
	if b.ctx.Err() != nil {
		return // A stage that is cut short must not look complete.
	}
	s, known := b.running[p.Stage]
	if !known {
		s = &stage{goal: b.goal}
		b.running[p.Stage] = s
	}
	b.mu.Lock()
	s.update(p, time.Now())
	b.mu.Unlock()
	if p.Finished {
		delete(b.running, p.Stage)
	}
	if !known {
		// Adding fails only once the terminal has gone, and the work need not stop for that.
		_, _ = b.screen.Add(0, mpb.BarFillerFunc(func(w io.Writer, frame decor.Statistics) error {
			b.mu.Lock()
			defer b.mu.Unlock()
			_, err := io.WriteString(w, drawStage(b.console.style, s, frame.AvailableWidth, time.Now()))
			return err
		}), mpb.BarFillerTrim())
	}
}

func (b *bars) close() {
	close(b.closing)
	<-b.closed
	b.screen.Shutdown()
}

// drawStage returns a line narrower than the terminal, which it must be to be drawn over.
func drawStage(st style, s *stage, width int, now time.Time) string {
	const shortestBar, longestBar = 10, 30
	amount, pace, clock := s.figures()
	if clock == "" {
		clock = duration(now.Sub(s.started).Seconds())
	}
	name := fmt.Sprintf("%-12.12s", s.Stage)
	figures := fmt.Sprintf(" %15s  %16s  %11s", amount, pace, clock)
	if len(name)+shortestBar+len(figures) >= width {
		figures = fmt.Sprintf(" %11s", clock)
	}
	length := max(min(width-1-len(name)-len(figures), longestBar), 1)

	// Without a total, a short piece travels along the track.
	done, known := s.fraction()
	start, end := 0, int(done*float64(length))
	if !known {
		const piece = 4
		head := int(now.Sub(s.started)/frameTime) % (length + piece)
		start, end = max(head-piece, 0), min(head, length)
	}
	track := func(n int) string { return st.faint(strings.Repeat("─", n)) }
	return name + track(start) + st.accent(strings.Repeat("━", end-start)) + track(length-end) + figures
}
