package timewarp

import "testing"

func TestProcessorFillsWholeCacheLines(t *testing.T) {
	if size := sizeOf[processor[int]](); sizeOf[uintptr]() == 8 && size != 6*64 {
		t.Errorf("a processor takes %d bytes; every step loads it, so keep it to six lines", size)
	}
}
