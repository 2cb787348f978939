// Package captures tests verify on what broadcast engineers bring: captures that are
// cut anywhere, multiplexes of several programs, and cameras' files.
package captures
