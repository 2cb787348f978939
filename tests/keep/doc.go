// Package keep tests that what a file says about itself survives a copy, as FFmpeg reads it.
package keep
