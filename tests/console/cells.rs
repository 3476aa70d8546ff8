//! Playing cell spaces back.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::browser::Browser;
use crate::support::{Folder, Server, run, wait_for};

const END: &str = "\u{E010}";
const RIGHT: &str = "\u{E014}";

/// A pulse crosses each of two layers, and the port `age` counts behind it.
const PULSE: &str = "[top] components : sea
[sea] type : cell  dim : (1,4,2)  neighbors : (0,-1,0) (0,0,0)  neighborPorts : age  localTransition : roll
initialValue : 0  initialCellsValue : sea.val
[roll]
rule : { ~neighborChange := 1; ~age := time; } 500 { (0,-1,0) = 1 }
rule : 0 500 { t }";

/// The colour of each of the canvas's pixels.
const COLORS: &str = "(() => {
    const copy = new OffscreenCanvas(it, 1).getContext('2d');
    copy.drawImage(all('canvas')[0], 0, 0);
    return [...new Uint32Array(copy.getImageData(0, 0, it, 1).data.buffer)];
})()";

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn an_uploaded_space_is_played_back_in_its_palette() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let files = [("m.ma", PULSE), ("sea.val", "(0,0,1) = 1"), ("sea.pal", "[0;1] 0 0 255\n[1;2] 255 0 0")];
    let browser = Browser::open(&server.url);
    browser
        .sees(".empty", "No experiments yet")
        .drop_files(".empty", &files.map(|(name, text)| folder.write(name, text)));
    browser.sees(".files", "sea.pal").fill("until", "1.5");
    browser.click("Every model's outputs");
    browser.click("Submit and start");
    browser.sees(".title", "done").waits_for("all('.player input')[0]?.max === '3'");
    browser.sees(".clock", "0 s").sees(".shades", "1 to 2");

    let (blue, red) = (0xFFFF_0000_u32, 0xFF00_00FF_u32);
    browser.click_on("[aria-label='Layer'] option[value='1']");
    assert_eq!(browser.eval(COLORS, 4), json!([red, blue, blue, blue]));
    browser.click("Play");
    browser.sees(".clock", "1.5 s");
    assert_eq!(browser.eval(COLORS, 4), json!([blue, blue, blue, red]));

    browser.click_on("[aria-label='Port'] option[value='1']");
    browser.drag("canvas", 0.1, 0.6);
    browser.sees("output", "sea(0,2,1) = 500").press(RIGHT);
    browser.sees("output", "sea(0,3,1) = 1000").is_clean();
}

/// The browser's own decoders are the judges. The picture is noise, so that the GIF's table of codes fills up.
#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_report_saves_a_png_and_a_gif_of_the_same_cells() {
    let folder = Folder::new();
    let noise = "[top] components : s [s] type : cell dim : (40,64) neighbors : (0,0) localTransition : s
        rule : { random } 1000 { t }";
    let (model, report) = (folder.write("noise.ma", noise), folder.path("report.html"));
    run(["run", &model, "--until=2", "--trace=all", "--report", &report, "--place=s(0,0)..(9,63)=local:b"]).ok();
    let browser = Browser::open(&format!("file://{report}"));
    browser.sees("h2", "Cells of s").click_on(".player input");
    browser.press(END);
    browser.sees(".clock", "2 s");
    let saved = [("PNG", "s-2s.png"), ("GIF", "s.gif")].map(|(label, name)| {
        browser.click(label);
        let read =
            || std::fs::read(browser.folder.path(&format!("downloads/{name}"))).ok().filter(|bytes| !bytes.is_empty());
        BASE64_STANDARD.encode(wait_for(name, read))
    });
    let compare = "Promise.all(['png', 'gif'].map(async (kind, index) => {
        const data = Uint8Array.from(atob(it[index]), (letter) => letter.charCodeAt(0));
        const decoder = new ImageDecoder({ data, type: `image/${kind}` });
        const { image } = await decoder.decode({ frameIndex: 2 * index });
        const [saved, shown] = [image, all('canvas')[0]].map((source) => {
            const context = new OffscreenCanvas(640, 400).getContext('2d');
            context.imageSmoothingEnabled = false;
            context.drawImage(source, 0, 0, 640, 400);
            return new Uint32Array(context.getImageData(0, 0, 640, 400).data.buffer);
        });
        const isSame = saved.every((color, pixel) => color === shown[pixel]) && new Set(saved).size > 90;
        return [image.displayWidth, decoder.tracks.selectedTrack.frameCount, isSame];
    }))";
    assert_eq!(browser.eval(compare, json!(saved)), json!([[640, 1, true], [640, 3, true]]));
    browser.is_clean();
}
