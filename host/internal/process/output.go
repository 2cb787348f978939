package process

import (
	"bytes"
	"io"
	"strings"
	"sync"
)

// maxHandshake is more than a handshake with a certificate takes, and less than the line
// at which go-plugin stops reading.
const maxHandshake = 16 << 10

// handshakeOnly passes on the first line of a child's standard output, and drops the rest
// as it comes. go-plugin would stop reading at a long line, such as a library's progress
// display, and the child would then block.
type handshakeOnly struct {
	io.ReadCloser
	// passed counts the bytes of the line so far.
	passed int
	// ended says that its newline has been passed on.
	ended bool
}

func (h *handshakeOnly) Read(p []byte) (int, error) {
	if h.ended {
		_, _ = io.Copy(io.Discard, h.ReadCloser) // An error is an end too.
		return 0, io.EOF
	}
	if h.passed >= maxHandshake && len(p) > 0 {
		p[0], h.ended = '\n', true
		return 1, nil
	}
	n, err := h.ReadCloser.Read(p[:min(len(p), maxHandshake-h.passed)])
	if i := bytes.IndexByte(p[:n], '\n'); i >= 0 {
		n, h.ended = i+1, true
	}
	h.passed += n
	return n, err
}

// exitMessage keeps the line of a child's standard error that best says why it
// died: the start of a panic, or else the last.
type exitMessage struct {
	mu       sync.Mutex
	line     string
	panicked bool
}

func (w *exitMessage) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for line := range strings.Lines(string(p)) {
		if line = firstLine(line); line != "" && !w.panicked {
			w.line, w.panicked = line, strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ")
		}
	}
	return len(p), nil
}

func (w *exitMessage) String() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.line
}

// firstLine shortens a child's text for a message.
func firstLine(text string) string {
	const longest = 200
	text, _, _ = strings.Cut(strings.TrimSpace(text), "\n")
	return strings.ToValidUTF8(text[:min(len(text), longest)], "?")
}
