// What must happen in the browser itself: dropped files, places in a picture, the clipboard and the keyboard's focus.
"use strict";
const workbench = (() => {
  async function upload(files) {
    const batch = Date.now().toString(36) + Math.random().toString(36).slice(2);
    for (const file of files) {
      if (file.size > UPLOADS.bytes) {
        return emitEvent("refused", `${file.name} is larger than the limit of ${UPLOADS.bytes / 1e6} MB.`);
      }
      const query = new URLSearchParams({ batch, name: file.name });
      const reply = await fetch(`upload?${query}`, { method: "POST", body: file }).catch(() => null);
      if (!reply?.ok) return emitEvent("refused", reply ? await reply.text() : `${file.name} cannot be read.`);
    }
    if (files.length) emitEvent("uploaded", batch);
  }

  function choose() {
    const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true, accept: UPLOADS.accept });
    picker.addEventListener("change", () => upload([...picker.files]));
    picker.click();
  }

  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const showDrop = (isOver) => document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), showDrop(true)));
  addEventListener("dragleave", (event) => event.relatedTarget || showDrop(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    showDrop(false);
    upload([...event.dataTransfer.files]);
  });

  // In a field that is being typed in, these keys are the field's own.
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
    if (event.target.matches("textarea, input:not([type=range], [readonly])")) return;
    event.preventDefault();
    emitEvent(key === "y" || event.shiftKey ? "redo" : "undo");
  }, true);

  // A table or a slider is replaced whole when it changes. The focus goes to what stands in the old element's place.
  let focused;
  addEventListener("focusin", (event) => (focused = event.target.dataset?.focus ? event.target : undefined));
  addEventListener("DOMContentLoaded", () => {
    new MutationObserver(() => {
      if (!focused || focused.isConnected || document.activeElement !== document.body) return;
      document.querySelector(`[data-focus="${CSS.escape(focused.dataset.focus)}"]`)?.focus({ preventScroll: true });
    }).observe(document.body, { childList: true, subtree: true });
  });

  return {
    choose,
    copy: (text) => navigator.clipboard.writeText(text).catch(() => {}), // it is shown too, to be copied by hand
    placeIn(event, emit) {
      const picture = event.currentTarget.querySelector("svg");
      if (!picture) return;
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
      emit([x, y]);
    },
    stepKey(event, emit) {
      if (!/^(Arrow|Page)/.test(event.key)) return;
      event.preventDefault();
      emit(event.key);
    },
    pinOf(event, emit) {
      const pin = event.target.closest("[data-pin]");
      if (pin) emit(pin.dataset.pin);
    },
  };
})();
