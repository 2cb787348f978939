// Package process finds plugins, and starts and ends their processes. It keeps
// go-plugin's handshake, but not its handling of a child: here that gets none of
// the host's input or environment, dies with the host, and is never waited for
// without a deadline.
package process

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// The faults of a plugin, which package host exports and explains.
var (
	ErrRefused  = errors.New("refused")
	ErrCrashed  = errors.New("crashed")
	ErrTimeout  = errors.New("timed out")
	ErrProtocol = errors.New("broke the protocol")
)

// Command says how to run a plugin.
type Command struct {
	Path string
	Args []string
	// Env is added to the few variables that every plugin gets.
	Env                           []string
	StartTimeout, ShutdownTimeout time.Duration
}

// Process is a plugin that has been started and connected to.
type Process struct {
	child  *child
	client *goplugin.Client
	conn   *grpc.ClientConn
}

// Start runs a plugin and connects to it.
func Start(ctx context.Context, c Command) (*Process, error) {
	p := &Process{child: &child{Command: c, exited: make(chan struct{})}}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		VersionedPlugins: wire.Plugin{}.Versions(),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, socketDir string) (runner.Runner, error) {
			p.child.handshakeEnv, p.child.socketDir = spec.Env, socketDir
			return p.child, nil
		},
		SkipHostEnv:      true,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		AutoMTLS:         overTCP,
		StartTimeout:     2 * c.StartTimeout, // Ours, below, covers connecting too.
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		Stderr:           &p.child.exitMessage,
		SyncStderr:       &p.child.exitMessage,
		GRPCDialOptions: append(wire.DialOptions(), grpc.WithContextDialer(p.child.dial),
			grpc.WithIdleTimeout(0), grpc.WithDisableRetry(), grpc.WithStreamInterceptor(limitStreams)),
	})
	late := fmt.Errorf("%w: it has not started after %v", ErrTimeout, c.StartTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, c.StartTimeout, late)
	defer cancel()
	stop := context.AfterFunc(ctx, p.Kill)
	connected, err := p.connect()
	// With its socket unlinked nobody else can connect, and a host that is
	// killed leaves nothing behind.
	_ = os.RemoveAll(p.child.socketDir) // The folder is private in any case.
	if !stop() {
		err = context.Cause(ctx)
	} else if err != nil {
		err = p.child.whyNotStarted(err)
	}
	if err != nil {
		p.Kill()
		p.client.Kill()
		return nil, err
	}
	p.conn = connected.(*goplugin.GRPCClient).Conn
	return p, nil
}

// connect does the handshake. go-plugin panics at one that has a certificate
// which was not asked for.
func (p *Process) connect() (connected goplugin.ClientProtocol, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its handshake cannot be used: %v", cause)
		}
	}()
	return p.client.Client()
}

// overTCP is set where go-plugin has no Unix sockets, so that TLS must keep
// others out.
const overTCP = runtime.GOOS == "windows"

// socketParent returns a folder whose path leaves room in a socket's address.
func socketParent() string {
	const longest = 60
	if dir := os.TempDir(); overTCP || (len(dir) <= longest && strings.HasPrefix(dir, "/")) {
		return dir
	}
	return "/tmp"
}

// limitStreams limits go-plugin's own streams, which take messages of 2 GiB and let
// a plugin name more sockets.
func limitStreams(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string,
	open grpc.Streamer, opts ...grpc.CallOption,
) (grpc.ClientStream, error) {
	const maxOutput = 64 << 10
	switch method {
	case wire.Method:
		return open(ctx, desc, conn, method, opts...)
	case "/plugin.GRPCStdio/StreamStdio":
		return open(ctx, desc, conn, method, append(opts, grpc.MaxCallRecvMsgSize(maxOutput))...)
	}
	return nil, status.Error(codes.Unimplemented, "the host does not use "+method)
}

// Converse opens a stream of batches, and takes none above maxSize bytes.
func (p *Process) Converse(ctx context.Context, maxSize int) (grpc.ClientStream, error) {
	return p.conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true, ClientStreams: true}, wire.Method,
		grpc.CallContentSubtype(wire.Subtype), grpc.MaxCallRecvMsgSize(min(maxSize, math.MaxInt32)))
}

// Kill ends the process and its children at once.
func (p *Process) Kill() { _ = p.child.Kill(context.Background()) } // It gives no error.

// Gone reports whether the process has exited or been killed.
func (p *Process) Gone() bool { return p.child.gone() }

// Explain returns the fault behind an error of the connection.
func (p *Process) Explain(err error) error {
	if status.Code(err) == codes.ResourceExhausted {
		return fmt.Errorf("%w: a message is too large: %s", ErrProtocol, status.Convert(err).Message())
	}
	return p.child.explain(err)
}

// Close asks the process to exit, and kills it if it has not in time.
func (p *Process) Close() (err error) {
	_ = p.conn.Close() // It fails only if it is closed already.
	if gone := p.Gone(); !p.child.askToExit(p.child.ShutdownTimeout) && !gone {
		err = fmt.Errorf("%w: it has not exited %v after it was told to, and is killed", ErrTimeout, p.child.ShutdownTimeout)
	}
	p.Kill()
	p.client.Kill()
	return err
}
