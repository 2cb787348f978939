package host

import (
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/sdk"
)

// PluginOptions control how a [Registry] finds and runs plugins. The zero value
// is the defaults.
type PluginOptions struct {
	// Folders are searched first, for files named vc4-plugin-*. They are
	// absolute paths.
	Folders []string
	// NoDiscovery leaves out the folders of VC4_PLUGIN_PATH and of the install.
	NoDiscovery bool
	// Pins holds SHA-256 sums, in hex, by file name. They are added to those of
	// VC4_PLUGIN_PINS. If there are any, a plugin without one is refused.
	Pins map[string]string
	// Env holds NAME=VALUE pairs for plugins, which see almost nothing of the
	// host's environment.
	Env []string

	// StartTimeout is how long a plugin may take to start. The default is 10 s.
	StartTimeout time.Duration
	// CallTimeout is how long a plugin may keep a call waiting without making
	// progress. Waiting for the input or output does not count. The default is 20 s.
	CallTimeout time.Duration
	// ShutdownTimeout is how long a plugin may take to exit. The default is 2 s.
	ShutdownTimeout time.Duration

	// Isolator is the vc4 executable that [Options.Isolate] runs. The default is
	// the one beside this program, or else that of the install.
	Isolator string
}

func (o *PluginOptions) check() error {
	if min(o.StartTimeout, o.CallTimeout, o.ShutdownTimeout) < 0 {
		return sdk.Errorf(sdk.ErrInvalid, "a plugin timeout is negative")
	}
	for name, pin := range o.Pins {
		if sum, err := hex.DecodeString(pin); err != nil || len(sum) != sha256.Size {
			return sdk.Errorf(sdk.ErrInvalid, "the pin of %s is not 64 hex digits: %q", name, pin)
		}
	}
	return nil
}

// Plugin describes a plugin that has been found.
type Plugin struct {
	Path     string
	Handlers []sdk.Handler
	// Err is a [*PluginError] if the plugin cannot be used.
	Err error
}

// PluginError is a failure of a plugin. An error that its handler returns with
// one of the sdk's classes is passed on as that of a built-in is.
type PluginError struct {
	// Path is the plugin's file, or a folder that could not be searched.
	Path string
	// Err wraps one of the ErrPlugin variables, or is the handler's own error.
	Err error
}

func (e *PluginError) Error() string { return "plugin " + e.Path + ": " + e.Err.Error() }

// Unwrap returns Err.
func (e *PluginError) Unwrap() error { return e.Err }

// The faults of a plugin, for [errors.Is].
var (
	// ErrPluginRefused is a plugin that was not run: others can write to it, it
	// does not match its pin, or it is no executable.
	ErrPluginRefused = process.ErrRefused
	// ErrPluginCrashed is a plugin whose process has died.
	ErrPluginCrashed = process.ErrCrashed
	// ErrPluginTimeout is a plugin that did not start, answer or exit in time.
	ErrPluginTimeout = process.ErrTimeout
	// ErrPluginProtocol is a plugin that speaks no version that the host does, or
	// has sent garbage, too large a message, or values that break the contract.
	ErrPluginProtocol = process.ErrProtocol
)
