"""Words an exception for someone who wants to see their own code and not ours."""

import os
import traceback

from .._core.errors import PACKAGE, ModelError
from .._core.origin import is_installed


def describe(error: Exception) -> str:
    report = traceback.TracebackException.from_exception(error)
    if os.environ.get("THREEPHASE_TRACEBACK"):
        return "".join(report.format()).rstrip()
    theirs = _their_frames(report)
    notes = getattr(error, "__notes__", [])
    if isinstance(error, ModelError):
        lines = [f"error: {error}", *notes]
        if theirs:
            frame = theirs[-1]
            lines.append(f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}')
            lines += [f"    {frame.line}"] if frame.line else []
        return "\n".join(lines)
    if isinstance(error, OSError) and not theirs:
        about = f"{error.filename}: {error.strerror}" if error.filename else error
        return "\n".join([f"error: {about}", *notes])
    # With none of their frames and no note of a run, the fault is ours and all of it matters.
    if theirs or notes or isinstance(error, SyntaxError):
        link: traceback.TracebackException | None = report
        while link is not None:
            link.stack[:] = _their_frames(link)
            link = link.__cause__ or link.__context__
    return "".join(report.format()).rstrip()


def _their_frames(report: traceback.TracebackException) -> list[traceback.FrameSummary]:
    frames = list(report.stack)
    # The script that starts the command is outside the package, and is not theirs either.
    ours = [at for at, frame in enumerate(frames) if frame.filename.startswith(PACKAGE)]
    bundled = os.path.join(PACKAGE, "models", "")
    return [
        frame
        for frame in frames[ours[0] if ours else 0 :]
        if frame.filename.startswith(bundled) or not is_installed(frame.filename)
        if not frame.filename.startswith(("<frozen ", "<attrs "))
    ]
