package detect

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
)

// largestBody keeps a page well within a client's limits on time and memory.
const largestBody = 4 << 20

// usualSizes are the page sizes that servers most often have as their limit.
func usualSizes() []int { return []int{25, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000} }

// largePages looks for the largest first page that the server gives. It returns each one
// that was longer than those before it.
func (d *detector) largePages(p *proof) (large []*page) {
	head, known, width := p.pages[0], d.ids(p.pages...), d.width(p)
	recordBytes := 1 + len(head.Body)/max(width, 1)
	r := sizeRange{low: width, high: 1 + largestBody/recordBytes}
	stated := 0 // the limit that the latest refusal named
	for size := r.nearest(1000); size > 0 && d.left() > 0; {
		probe := head.probe.with(p.SizeParam, number(size))
		probe.Risk = LargePage
		answer := d.ask(probe)
		switch ids := d.ids(answer); {
		case len(ids) == width && len(large) == 0:
			// The default is probably the limit. But a server may also fall back to it.
			r.high, r.refused = size, true
			size = r.nearest(width)
		case len(ids) <= width:
			r.high, r.refused = size, true
			stated = r.limitIn(d.complaint(answer), answer.Status)
			size = cmp.Or(stated, r.next())
		case len(ids) <= r.low, !agree(ids, known):
			return large
		case len(ids) < size, size == stated:
			return append(large, answer)
		default:
			large, r.low = append(large, answer), size
			size = r.next()
		}
	}
	return large
}

// A sizeRange is the page sizes between one that the server honours and one that it does not.
type sizeRange struct {
	low, high int
	refused   bool // the server has set high, and not largestBody
}

func (r sizeRange) usual() []int {
	return slices.DeleteFunc(usualSizes(), func(size int) bool { return size <= r.low || size >= r.high })
}

// nearest returns the usual size that is nearest to n, or 0 if the range has none.
func (r sizeRange) nearest(n int) int {
	sizes := r.usual()
	if len(sizes) == 0 {
		return 0
	}
	i, _ := slices.BinarySearch(sizes, n)
	return sizes[min(i, len(sizes)-1)]
}

// next returns the size whose answer would say the most, or 0 if none is left.
func (r sizeRange) next() int {
	const commonest = 100
	sizes := r.usual()
	switch {
	case len(sizes) == 0, !r.refused: // most servers lower a size, and so show their limit at once
		return r.nearest(r.high)
	case slices.Contains(sizes, commonest):
		return commonest
	}
	return sizes[len(sizes)/2]
}

// figure is a number in a text that is no part of a time, a version or an ID.
var figure = regexp.MustCompile(`(?:^|[\s"'(\[=<,]|":|\.\.)(\d{1,5})(?:$|[\s"')\]},;\\]|\.\D|\.$)`)

// limitIn returns the largest size in the range that a refusal names, or 0.
func (r sizeRange) limitIn(complaint string, status int) (limit int) {
	for _, match := range figure.FindAllStringSubmatch(complaint, -1) {
		n, _ := strconv.Atoi(match[1]) // it has at most five digits
		if r.low < n && n < r.high && n != status {
			limit = max(limit, n)
		}
	}
	return limit
}
