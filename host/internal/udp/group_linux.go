package udp

import (
	"net"

	"golang.org/x/sys/unix"
)

// hearOwnGroupOnly keeps out the groups that other sockets have joined on the same
// port, which Linux delivers too.
func hearOwnGroupOnly(conn *net.UDPConn) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) { // Only the option of the socket's own family can be set.
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0)
	})
}
