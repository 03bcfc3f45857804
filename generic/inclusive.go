package generic

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/jsonscan"
)

// An edge is the cursor of an Inclusive [ItemCursor]: the last key of a page, and
// which items with that key were delivered. A count would not do, since one of
// them may be deleted before the next request, and a new one dropped instead.
//
// Its text is stored in checkpoints: "edge:<width>:<hash>.<hash>:<key>". Any other
// text is a bare key, and stands for every item that has it.
type edge struct {
	key       string
	delivered []string // a hash of each item's identity; nil for a bare key
	width     int      // the length of the longest page so far
}

func parseEdge(cursor string) edge {
	if parts := strings.SplitN(cursor, ":", 4); len(parts) == 4 && parts[0] == "edge" {
		if width, err := strconv.Atoi(parts[1]); err == nil {
			return edge{key: parts[3], delivered: strings.Split(parts[2], "."), width: width}
		}
	}
	return edge{key: cursor}
}

func (e edge) String() string {
	return fmt.Sprintf("edge:%d:%s:%s", e.width, strings.Join(e.delivered, "."), e.key)
}

// readInclusive drops the items that the last page delivered, and finds the edge
// of this one.
func (c ItemCursor) readInclusive(r *reading) error {
	from := parseEdge(r.resp.Request.Cursor)
	for from.key != "" && r.Skip < r.n && sameKey(c.key(r, r.Skip), from.key) {
		if from.delivered != nil {
			i := slices.Index(from.delivered, c.identity(r, r.Skip))
			if i < 0 {
				break
			}
			from.delivered = slices.Delete(from.delivered, i, i+1)
		}
		r.Skip++
	}

	to := edge{key: c.key(r, r.n-1), width: max(from.width, r.n)}
	switch {
	case to.key == "" || r.more == no:
		return nil
	case sameKey(to.key, from.key) && c.key(r, 0) == to.key: // asking again would bring the same page
		if r.more == yes || mayBeFull(r, from.width) {
			return fmt.Errorf("%w: all %d items of a page have the same key at %q, so there is no way past them; "+
				"ask for a larger page, or use a key that ties less often", riffle.ErrIncomplete, r.n, c.Key)
		}
		r.More = false
		return nil
	}
	for i := r.n - 1; c.key(r, i) == to.key; i-- {
		to.delivered = append(to.delivered, c.identity(r, i))
	}
	r.Next = to.String()
	return nil
}

// mayBeFull reports whether the server may have cut a page off, given the length
// of the longest page before it.
func mayBeFull(r *reading, width int) bool {
	if r.Size == 0 {
		isLoneRepeat := r.n <= 1 && r.Skip > 0
		return r.n >= width && !isLoneRepeat
	}
	// A server that lowers the size shows it by a page as long as the longest, with
	// items that the page before had no room for.
	return r.n >= r.Size || r.n == width && r.Skip < r.n
}

// identity tells the ith item from others with its key: by its id member, which
// outlasts an edit, or else by its bytes.
func (c ItemCursor) identity(r *reading, i int) string {
	raw := r.resp.Value(c.itemPointer(i) + "/id")
	if jsonscan.Blank(raw) {
		raw = r.resp.Value(c.itemPointer(i))
	}
	hash := fnv.New32a()
	_, _ = hash.Write(raw) // it never fails
	return strconv.FormatUint(uint64(hash.Sum32()), 36)
}
