package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// barDelay spares a short job the flicker of a bar.
const barDelay = 500 * time.Millisecond

// status is standard error: lines, and below them a bar if it is a terminal.
type status struct {
	out      io.Writer
	terminal bool
	started  time.Time
	// bars draws bar, and the lines above it. Both are nil until the bar is shown.
	bars *mpb.Progress
	bar  *mpb.Bar
}

func newStatus(out io.Writer) *status {
	return &status{out: out, terminal: isTerminal(out), started: time.Now()}
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (s *status) println(line string) {
	out := s.out
	if s.bars != nil {
		out = s.bars
	}
	_, _ = fmt.Fprintln(out, line) // There is nowhere else to complain.
}

func (s *status) progress(read, total int64) {
	if s.bar == nil {
		if !s.terminal || time.Since(s.started) < barDelay {
			return
		}
		s.bars = mpb.New(mpb.WithOutput(s.out), mpb.WithWidth(60))
		amount := mpb.PrependDecorators(decor.CurrentKibiByte("% .1f"))
		if total > 0 {
			// One more than the total, so that the bar lasts until end.
			s.bar = s.bars.AddBar(total+1, amount, mpb.AppendDecorators(decor.Percentage()))
		} else {
			s.bar = s.bars.AddSpinner(0, amount)
		}
	}
	s.bar.SetCurrent(read)
}

func (s *status) end() {
	if s.bar != nil {
		s.bar.Abort(true)
		s.bars.Wait()
	}
}
