package udp

import (
	"errors"
	"net"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The group is joined on the loopback interface, and nothing is sent to it.
func TestMulticastJoin(t *testing.T) {
	const group = "239.255.77.1"
	loopback, err := net.InterfaceByName("lo")
	testkit.Must(t, err)
	joined := func() bool {
		groups, err := loopback.MulticastAddrs()
		testkit.Must(t, err)
		return slices.ContainsFunc(groups, func(a net.Addr) bool { return a.String() == group })
	}
	_, port, _ := net.SplitHostPort(freeAddress(t))
	r, err := Listen(t.Context(), "udp://@"+group+":"+port+"?interface=lo", Options{})
	testkit.Must(t, err)
	testkit.Equal(t, "joined while listening", joined(), true)

	raw, err := r.conn.SyscallConn()
	testkit.Must(t, err)
	var all int
	controlErr := raw.Control(func(fd uintptr) { all, err = unix.GetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_MULTICAST_ALL) })
	testkit.Must(t, errors.Join(controlErr, err, r.Close()))
	testkit.Equal(t, "IP_MULTICAST_ALL", all, 0)
	testkit.Equal(t, "joined after Close", joined(), false)
}
