package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// exitGrace bounds two waits: for a process to exit once its connection has broken, and
// for the last of its output once it has exited.
const exitGrace = 500 * time.Millisecond

// child is a plugin's process, as go-plugin's runner.Runner.
type child struct {
	Command
	// handshakeEnv has the variables that go-plugin sets for the handshake.
	handshakeEnv []string
	// socketDir is the private folder in which the child must listen.
	socketDir   string
	exitMessage exitMessage
	shared      sharedMemory
	// network and address are where it listens.
	network, address string
	// dialled says that the one connection has been made.
	dialled atomic.Bool

	mu sync.Mutex
	// cmd is nil until the child has started.
	cmd *exec.Cmd
	// killed says that Kill has been called, perhaps before Start.
	killed bool
	// lifeline is the child's standard input, whose end tells it to exit.
	lifeline       io.Closer
	stdout, stderr *os.File

	// exited is closed when the child has exited.
	exited chan struct{}
	// status says how it exited. It is set before exited is closed.
	status string
	// drained is closed when go-plugin has read all of the output.
	drained chan struct{}
}

// inheritedEnv are the only variables of the host that a plugin sees.
var inheritedEnv = []string{"LANG", "LC_ALL", "TZ", "TMPDIR", "TMP", "TEMP", "SystemRoot"}

func (c *child) environment() []string {
	env := slices.Clone(baseEnv)
	for _, name := range inheritedEnv {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return slices.Concat(env, c.Env, c.handshakeEnv)
}

func (c *child) Start(context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.killed {
		return context.Canceled
	}
	cmd := &exec.Cmd{Path: c.Path, Args: append([]string{c.Path}, c.Args...), Env: c.environment(), Dir: filepath.Dir(c.Path)}
	c.shared.open()
	detach(cmd, c.shared.file)
	// The pipes are not those of exec.Cmd, whose Wait would close them unread.
	stdout, childOut, outErr := os.Pipe()
	stderr, childErr, errErr := os.Pipe()
	defer closeAll(childOut, childErr)
	cmd.Stdout, cmd.Stderr = childOut, childErr
	err := errors.Join(outErr, errErr)
	if err == nil {
		c.lifeline, err = cmd.StdinPipe()
	}
	if err == nil {
		started := make(chan error)
		go c.run(cmd, started)
		err = <-started
	}
	if err != nil {
		closeAll(stdout, stderr, c.shared.file)
		return err
	}
	c.cmd, c.stdout, c.stderr, c.drained = cmd, stdout, stderr, make(chan struct{})
	return nil
}

// run keeps a thread to itself for as long as the child lives: Linux sends the
// parent's death signal when the thread that forked ends, and the threads of a
// C program that calls us come and go.
func (c *child) run(cmd *exec.Cmd, started chan<- error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := cmd.Start()
	if started <- err; err != nil {
		return
	}
	c.status = "exit status 0"
	if err := cmd.Wait(); err != nil {
		c.status = err.Error()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	killGroup(cmd.Process)
	c.shared.close()
	close(c.exited)
	// A child of the child that has left the group may hold the pipes open.
	time.AfterFunc(exitGrace, func() { closeAll(c.stdout, c.stderr) })
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // Nothing is written to them here.
	}
}

// Wait is called once the pipes have ended.
func (c *child) Wait(context.Context) error {
	close(c.drained)
	<-c.exited
	closeAll(c.stdout, c.stderr)
	return nil
}

func (c *child) Kill(context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.killed = true; c.cmd != nil && !closedWithin(c.exited, 0) {
		killGroup(c.cmd.Process)
	}
	return nil
}

func (c *child) gone() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.killed || closedWithin(c.exited, 0)
}

// askToExit tells the child to exit, and reports whether it has in time.
func (c *child) askToExit(timeout time.Duration) bool {
	_ = c.lifeline.Close() // The child's exit closes it too.
	return closedWithin(c.exited, timeout)
}

func closedWithin(ch <-chan struct{}, timeout time.Duration) bool {
	select {
	case <-ch:
		return true
	default:
	}
	select {
	case <-ch:
		return true
	case <-time.After(timeout):
		return false
	}
}

// explain tells a child that has died from one that lives and makes no sense.
func (c *child) explain(err error) error {
	if !closedWithin(c.exited, exitGrace) {
		return fmt.Errorf("%w: %s", ErrProtocol, firstLine(err.Error()))
	}
	closedWithin(c.drained, exitGrace)
	return fmt.Errorf("%w: %s", ErrCrashed, strings.TrimSuffix(c.status+": "+c.exitMessage.String(), ": "))
}

// whyNotStarted explains go-plugin's error, after which that has killed the child.
func (c *child) whyNotStarted(err error) error {
	text := err.Error()
	switch {
	case c.cmd == nil:
		return fmt.Errorf("%w: %w", ErrRefused, err)
	case strings.Contains(text, "Failed to read any lines"), strings.Contains(text, "exited before"):
		return c.explain(err)
	}
	return fmt.Errorf("%w: %s", ErrProtocol, firstLine(text))
}

// PluginToHost refuses any address but one that was set aside for the child.
func (c *child) PluginToHost(network, address string) (string, string, error) {
	ours := network == "unix" && filepath.Dir(address) == c.socketDir
	if overTCP {
		at, err := netip.ParseAddrPort(address)
		ours = network == "tcp" && err == nil && at.Addr().IsLoopback()
	}
	if !ours {
		return "", "", fmt.Errorf("it listens at %s %q, where others could reach it", network, address)
	}
	c.network, c.address = network, address
	return network, address, nil
}

// dial connects once. gRPC would again after a break, when the socket's folder has
// been removed and anyone could have made another of its name.
func (c *child) dial(ctx context.Context, _ string) (net.Conn, error) {
	if c.dialled.Swap(true) {
		return nil, errors.New("its connection has ended")
	}
	conn, err := new(net.Dialer).DialContext(ctx, c.network, c.address)
	wire.Widen(conn)
	return conn, err
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) ID() string {
	if c.cmd == nil {
		return ""
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

func (c *child) Name() string                    { return c.Path }
func (c *child) Stdout() io.ReadCloser           { return &handshakeOnly{ReadCloser: c.stdout} }
func (c *child) Stderr() io.ReadCloser           { return c.stderr }
func (c *child) Diagnose(context.Context) string { return "" }
