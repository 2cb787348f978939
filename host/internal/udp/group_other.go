//go:build !linux

package udp

import "net"

// hearOwnGroupOnly is what other systems do unasked.
func hearOwnGroupOnly(*net.UDPConn) {}
