package wire

import (
	"math"
	"net"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/experimental"
)

const (
	// window is how many bytes may be on their way before the sender waits.
	window = 4 << 20
	// transferSize is that of one read or write of the socket.
	transferSize = 128 << 10
	// sendBuffer holds a few batches. The system's default is less than one, so
	// each would stop its sender halfway.
	sendBuffer = 4 * BatchSize
	// frameSize is the most that gRPC puts in an HTTP/2 frame.
	frameSize = 16 << 10
)

// DialOptions tune the host's end of the connection for large batches.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(4 * window),
		grpc.WithReadBufferSize(transferSize), grpc.WithWriteBufferSize(transferSize),
		experimental.WithBufferPool(framePool{}),
	}
}

// ServerOptions do the same for the plugin's end. Credentials that follow them
// replace their own.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(4 * window),
		grpc.ReadBufferSize(transferSize), grpc.WriteBufferSize(transferSize),
		experimental.BufferPool(framePool{}),
		grpc.MaxRecvMsgSize(math.MaxInt32), grpc.Creds(widening{insecure.NewCredentials()}),
	}
}

// Widen asks for a larger send buffer. The connection works without.
func Widen(conn net.Conn) {
	if socket, ok := conn.(*net.UnixConn); ok {
		_ = socket.SetWriteBuffer(sendBuffer)
	}
}

// widening are credentials that only call [Widen]. They are the one way to reach a
// connection that go-plugin has accepted.
type widening struct {
	credentials.TransportCredentials
}

func (w widening) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	Widen(conn)
	return w.TransportCredentials.ServerHandshake(conn)
}

// framePool lends gRPC the memory that it reads frames into. Its own pool would
// zero each first.
type framePool struct{}

var frames = sync.Pool{New: func() any { return new(make([]byte, frameSize)) }}

func (framePool) Get(size int) *[]byte {
	if size > frameSize {
		return new(make([]byte, size))
	}
	frame := frames.Get().(*[]byte)
	*frame = (*frame)[:size]
	return frame
}

func (framePool) Put(frame *[]byte) {
	if cap(*frame) == frameSize {
		frames.Put(frame)
	}
}
