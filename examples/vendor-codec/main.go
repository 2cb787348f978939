// Command vc4-plugin-acme adds three made-up codecs to vc4kit.
package main

import (
	"github.com/vc4kit/vc4kit/sdk/plugin"

	"example.com/vc4-plugin-acme/acme"
)

func main() { plugin.Serve(acme.Handler()) }
