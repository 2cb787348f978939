//go:build !linux

package process

func (*sharedMemory) open() {}

func freePages([]byte) {}
