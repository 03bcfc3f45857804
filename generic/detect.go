package generic

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/detect"
)

// Detect works out how a list is paged, and returns one of this package's
// paginators for it. Print that with %#v to get its Go source, so that a program
// need not detect it each time.
//
// Detect usually sends at most 12 requests through c, not counting retries, and up to
// 24 if it would otherwise fail or the list is long. Each is req with other
// parameters, or a link that the server gave on its own origin. So req must be safe to
// send many times. An offset, page number, cursor or size that req already has is a
// hint, and a walk with the result begins where req says. If req has no size, a long
// list gets the largest that the server honours as its MaxSize.
//
// A guess is returned only once it has fetched a second page, or the server has
// shown by it that there is none. The result is [Unpaged] only if nothing suggests
// more records: no larger total, no paging member, and no round count such as 20.
// Otherwise the error says what Detect saw and tried. If a request fails, the error
// wraps the one that a walk would give. An empty list shows no paging, and is Unpaged.
func Detect(ctx context.Context, c *riffle.Client, req riffle.Request) (riffle.Paginator, error) {
	first := true
	plan, err := detect.Run(func(probe detect.Probe) (detect.Response, error) {
		response, err := sendProbe(ctx, c, req, probe)
		if err != nil && !first && ctx.Err() == nil {
			if refusal, ok := asRefusal(err, probe.Risk); ok {
				return refusal, nil
			}
		}
		first = false
		return response, err
	})
	if err == nil {
		err = ctx.Err() // the plan's last tests may have been cut short
	}
	if failure, ok := errors.AsType[*detect.Failure](err); ok {
		return nil, fmt.Errorf("generic.Detect: %w. Choose a paginator from the API's documentation; the likeliest is %#v",
			unproved{failure}, paginatorFor(failure.Guess))
	}
	if err != nil {
		return nil, fmt.Errorf("generic.Detect: %w", err)
	}
	paginator := paginatorFor(plan)
	if _, err := paginator.Describe(); err != nil {
		return nil, fmt.Errorf("generic.Detect: no paginator can express how this list is paged: %w", err)
	}
	return paginator, nil
}

// asRefusal returns the answer that an error stands for, if the probe itself may have
// caused it. Any other error ends the detection.
func asRefusal(err error, risk detect.Risk) (detect.Response, bool) {
	refusal, refused := errors.AsType[*riffle.APIError](err)
	switch {
	case errors.Is(err, riffle.ErrRateLimited):
	case errors.Is(err, riffle.ErrUnauthorized) && risk != detect.LargePage: // a subscription may forbid large pages
	case refused && refusal.StatusCode/100 == 4 && refusal.StatusCode != http.StatusRequestTimeout:
		return detect.Response{Status: refusal.StatusCode, Body: refusal.Body}, true
	case risk == detect.LargePage, errors.Is(err, errCrashed):
		return detect.Response{Status: http.StatusInternalServerError}, true
	}
	return detect.Response{}, false
}

// An unproved is the error for a list whose paging was not found. The riffle command
// turns its guess into a flag.
type unproved struct{ *detect.Failure }

func (u unproved) Guess() riffle.Paginator { return paginatorFor(u.Failure.Guess) }

// sendProbe makes one request as a walk would, so that the client's whole policy
// applies to it.
func sendProbe(ctx context.Context, c *riffle.Client, req riffle.Request, probe detect.Probe) (detect.Response, error) {
	p := &probePaginator{probe: probe}
	var opts []riffle.Option
	switch probe.Risk {
	case detect.OddName:
		opts = append(opts, riffle.Check(stopAtSecondCrash()))
	case detect.LargePage:
		opts = append(opts, riffle.After("once")) // see probePaginator.Describe
	}
	_, err := riffle.List[struct{}](c, req, p, opts...).FetchAll(ctx)
	wasRead := p.response.Body != nil || p.response.Status == http.StatusNoContent
	if wasRead && errors.Is(err, riffle.ErrMalformedPage) && !errors.Is(err, riffle.ErrRateLimited) {
		err = nil // the walk has only reported errProbed
	}
	return p.response, err
}

var errCrashed = errors.New("the server failed twice on the same guess")

// stopAtSecondCrash returns a check that leaves one 500 to the client's retries. Two are
// probably the fault of the request.
func stopAtSecondCrash() func(*riffle.PageResponse) error {
	crashes := 0
	return func(resp *riffle.PageResponse) error {
		if resp.StatusCode == http.StatusInternalServerError {
			crashes++
		}
		if crashes == 2 {
			return errCrashed
		}
		return nil
	}
}

// errProbed ends the walk of a probe before its records are decoded or audited.
var errProbed = errors.New("the response was only probed")

// A probePaginator sends one probe and keeps the response. Unlike other paginators
// it has state, so it serves for one walk only.
type probePaginator struct {
	probe    detect.Probe
	response detect.Response
}

// Describe calls the list a scroll, since a walk does not retry a scroll's request that has a
// cursor and may have arrived. So a probe that is given any cursor is sent only once.
func (p *probePaginator) Describe() (riffle.Traits, error) { return riffle.Traits{Stateful: true}, nil }

func (p *probePaginator) Prepare(req *riffle.PageRequest) error {
	req.Link = p.probe.Link
	for _, param := range slices.Sorted(maps.Keys(p.probe.Params)) {
		if err := req.Set(param, p.probe.Params[param]); err != nil {
			return err
		}
	}
	return nil
}

func (p *probePaginator) Read(resp *riffle.PageResponse) (riffle.PageResult, error) {
	p.response = detect.Response{
		Status: resp.StatusCode, Header: resp.Header, Body: resp.Value(""),
		Method: resp.Request.Method, URL: resp.URL, RequestBody: resp.Request.Body, Form: resp.Request.Form,
	}
	return riffle.PageResult{}, errProbed
}

// A describedPaginator is what every paginator of this package is.
type describedPaginator interface {
	riffle.Paginator
	riffle.Describer
}

func paginatorFor(p detect.Plan) describedPaginator {
	end := End{Flag: p.End.Flag, Token: p.End.Token, Status: p.End.Status, EmptyPage: p.End.EmptyPage, SamePage: p.End.SamePage}
	switch p.Style {
	case detect.LinkHeader:
		return LinkHeader{
			Items: p.Items, Total: p.Total, HasMore: p.HasMore, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, KeepOrigin: p.KeepOrigin, KeepQuery: p.KeepQuery, ItemsOptional: p.ItemsOptional,
		}
	case detect.NextURL:
		return NextURL{
			Items: p.Items, Next: p.Next, Total: p.Total, HasMore: p.HasMore, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, KeepOrigin: p.KeepOrigin, KeepQuery: p.KeepQuery, ItemsOptional: p.ItemsOptional,
		}
	case detect.Cursor:
		return Cursor{
			Items: p.Items, Next: p.Next, Total: p.Total, HasMore: p.HasMore, Param: p.Param, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, RepeatEnds: p.RepeatEnds, Stateful: p.Stateful, ItemsOptional: p.ItemsOptional,
		}
	case detect.ItemCursor:
		return ItemCursor{
			Items: p.Items, Key: p.Key, Total: p.Total, HasMore: p.HasMore, AfterParam: p.Param, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, Inclusive: p.Inclusive, ItemsOptional: p.ItemsOptional,
		}
	case detect.Offset:
		return Offset{
			Items: p.Items, Total: p.Total, HasMore: p.HasMore, Param: p.Param, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, OneBased: p.First == 1, ItemsOptional: p.ItemsOptional,
		}
	case detect.PageNumber:
		return PageNumber{
			Items: p.Items, Total: p.Total, TotalPages: p.TotalPages, HasMore: p.HasMore, Param: p.Param, End: end,
			SizeParam: p.SizeParam, MaxSize: p.MaxSize, ZeroBased: p.First == 0, ItemsOptional: p.ItemsOptional,
		}
	}
	return Unpaged{Items: p.Items, ItemsOptional: p.ItemsOptional}
}
