package udp

import (
	"net"
	"net/url"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// IsAddress reports whether an input's name is that of a live stream.
func IsAddress(name string) bool {
	return strings.HasPrefix(name, "udp://") || strings.HasPrefix(name, "rtp://")
}

// listen opens the socket for udp://ADDRESS:PORT, and joins the address if it is a
// group. "?interface=NAME" says where.
func listen(name string) (*net.UDPConn, error) {
	u, err := url.Parse(name)
	if err != nil || u.Port() == "" || u.Port() == "0" || u.User.String() != "" || strings.Trim(u.Path, "/") != "" {
		return nil, sdk.Errorf(sdk.ErrInvalid, "want udp://ADDRESS:PORT, with an address of this machine or a multicast group")
	}
	address, err := net.ResolveUDPAddr("udp", u.Host)
	if err != nil {
		return nil, sdk.Errorf(sdk.ErrInvalid, "%v", err)
	}
	var device *net.Interface
	for key, values := range u.Query() {
		if key != "interface" || !address.IP.IsMulticast() {
			return nil, sdk.Errorf(sdk.ErrInvalid, "the setting %q is not known: there is only interface=NAME, for a multicast group", key)
		}
		if device, err = net.InterfaceByName(values[0]); err != nil {
			return nil, sdk.Errorf(sdk.ErrInvalid, "this machine has no network interface %q", values[0])
		}
	}
	if !address.IP.IsMulticast() {
		return net.ListenUDP("udp", address)
	}
	network := "udp6"
	if address.IP.To4() != nil {
		network = "udp4"
	}
	conn, err := net.ListenMulticastUDP(network, device, address)
	if err == nil {
		hearOwnGroupOnly(conn)
	}
	return conn, err
}
