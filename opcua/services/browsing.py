"""The View services. asyncua finds the references; the checks and the pages are added here."""

import secrets

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.ua.attribute_ids import AttributeIds

from .. import limits
from ..request import Request, operations
from ..ua_types import fault, status
from ..workarounds import make


class Browser:
    """Browses for one session, and keeps the pages that its client has yet to fetch."""

    def __init__(self, server: InternalServer) -> None:
        self._nodes, self._service = server.aspace, server.view_service
        self._unfinished: dict[bytes, tuple[list[ua.ReferenceDescription], int]] = {}
        """By continuation point: the references that are left, and the size of a page."""

    def browse(self, request: Request) -> None:
        if not request.parameters.View.ViewId.is_null():
            raise fault("BadViewIdUnknown")
        size, results, points = request.parameters.RequestedMaxReferencesPerNode, [], 0
        for wanted in operations(request.parameters.NodesToBrowse):
            result = self._whole(wanted)
            if 0 < size < len(result.References):
                points += 1
                # Those of earlier requests give way, but not those of this one.
                if points > limits.BROWSES:
                    result = ua.BrowseResult(status("BadNoContinuationPoints"))
                else:
                    result = self._page(result.References, size)
            results.append(result)
        request.answer(Results=results)

    def browse_next(self, request: Request) -> None:
        results = []
        for point in operations(request.parameters.ContinuationPoints):
            if (rest := self._unfinished.pop(point, None)) is None:
                results.append(ua.BrowseResult(status("BadContinuationPointInvalid")))
            elif request.parameters.ReleaseContinuationPoints:
                results.append(ua.BrowseResult())
            else:
                results.append(self._page(*rest))
        request.answer(Results=results)

    def translate_paths(self, request: Request) -> None:
        paths = operations(request.parameters.BrowsePaths)
        request.answer(Results=[self._follow(path) for path in paths])

    def _whole(self, wanted: ua.BrowseDescription) -> ua.BrowseResult:
        kind = wanted.ReferenceTypeId
        if wanted.NodeId not in self._nodes:
            return ua.BrowseResult(status("BadNodeIdUnknown"))
        if wanted.BrowseDirection == ua.BrowseDirection.Invalid:
            return ua.BrowseResult(status("BadBrowseDirectionInvalid"))
        if not (kind.is_null() or self._is_reference_type(kind)):
            return ua.BrowseResult(status("BadReferenceTypeIdInvalid"))
        return self._service.browse(ua.BrowseParameters(NodesToBrowse=[wanted]))[0]

    def _is_reference_type(self, node: ua.NodeId) -> bool:
        found = self._nodes.read_attribute_value(node, AttributeIds.NodeClass).Value
        return found is not None and found.Value == ua.NodeClass.ReferenceType

    def _follow(self, path: ua.BrowsePath) -> ua.BrowsePathResult:
        if path.StartingNode not in self._nodes:
            return ua.BrowsePathResult(status("BadNodeIdUnknown"))
        if not path.RelativePath.Elements:
            return ua.BrowsePathResult(status("BadNothingToDo"))
        if not all(step.TargetName.Name for step in path.RelativePath.Elements):
            return ua.BrowsePathResult(status("BadBrowseNameInvalid"))
        return self._service.translate_browsepaths_to_nodeids([path])[0]

    def _page(self, references: list[ua.ReferenceDescription], size: int) -> ua.BrowseResult:
        point = None
        if len(references) > size:
            if len(self._unfinished) >= limits.BROWSES:
                del self._unfinished[next(iter(self._unfinished))]
            point = secrets.token_bytes(8)
            self._unfinished[point] = references[size:], size
        return make(ua.BrowseResult, status(), point, references[:size])
